"""Training in several processes under `torchrun`. In a single process, everything here does nothing.

Each rank draws its own data, and all apply the mean of their gradients, so their weights stay equal.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta

import torch
from torch import distributed

from egopose_motion import InputError

_PATIENCE = timedelta(hours=12)  # The others wait while the first rank retargets or exports.


@contextmanager
def joined() -> Iterator[None]:
    if int(os.environ.get("WORLD_SIZE", "1")) == 1:
        yield
        return
    distributed.init_process_group("gloo", timeout=_PATIENCE)
    try:
        yield
    finally:
        distributed.destroy_process_group()


def count() -> int:
    return distributed.get_world_size() if distributed.is_initialized() else 1


def rank() -> int:
    return distributed.get_rank() if distributed.is_initialized() else 0


def is_first() -> bool:
    """Only the first rank writes checkpoints and shows progress."""
    return rank() == 0


def own_cores() -> int:
    """This process's share of the machine."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores // int(os.environ.get("LOCAL_WORLD_SIZE", "1")))


def wait_for_all() -> None:
    if count() > 1:
        distributed.barrier()


@torch.no_grad()
def average(tensors: Iterable[torch.Tensor]) -> None:
    """Replaces each tensor by its mean over the ranks, in one exchange."""
    if count() == 1:
        return
    parts = list(tensors)
    flat = torch.cat([part.flatten().cpu() for part in parts])
    distributed.all_reduce(flat)
    for part, total in zip(parts, flat.split([part.numel() for part in parts]), strict=True):
        part.copy_(total.view_as(part) / count())


def average_gradients(network: torch.nn.Module) -> None:
    average(weights.grad for weights in network.parameters() if weights.grad is not None)


def mean(measures: dict[str, float]) -> dict[str, float]:
    values = torch.tensor(list(measures.values()), dtype=torch.float64)
    average([values])
    return dict(zip(measures, values.tolist(), strict=True))


def agree_on(progress: int) -> None:
    """Ranks that resume from different points would wait for each other for ever."""
    values = torch.tensor([progress, -progress])
    if count() > 1:
        distributed.all_reduce(values, distributed.ReduceOp.MAX)
    if values[0] != -values[1]:
        raise InputError("the processes see different checkpoints. Put --work on storage that they all share")


def copy_from_first(network: torch.nn.Module) -> None:
    """Unlike processors round differently, so weights are made equal again now and then."""
    if count() > 1:
        for tensor in network.state_dict().values():
            shared = tensor.cpu()
            distributed.broadcast(shared, 0)
            tensor.copy_(shared)
