"""Puts a network's large layers on a GPU. Data, losses and the simulation stay on the processor."""

import os
from typing import Any

import torch
from torch import nn


def accelerate(network: nn.Module) -> None:
    """Each process on a machine takes the next GPU, if there is any."""
    if torch.cuda.is_available():
        number = int(os.environ.get("LOCAL_RANK", "0")) % torch.cuda.device_count()
        move_layers(network, torch.device("cuda", number), torch.device("cpu"))


def move_layers(
    network: nn.Module, there: torch.device | torch.dtype, back: torch.device | torch.dtype
) -> None:
    """Callers notice nothing, since each moved part fetches its inputs and hands back its outputs."""
    for part in network.children():
        if isinstance(part, nn.Sequential | nn.LSTM):
            part.to(there)
            part.register_forward_pre_hook(lambda _, inputs: _moved(inputs, there))
            part.register_forward_hook(lambda _, __, outputs: _moved(outputs, back))


def _moved(value: Any, place: torch.device | torch.dtype) -> Any:
    return tuple(_moved(part, place) for part in value) if isinstance(value, tuple) else value.to(place)
