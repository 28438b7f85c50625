"""What the supervised stages share: a resumable training loop, and the weight of each state column."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from egopose_motion import state
from egopose_training.common import distributed
from egopose_training.common.checkpoints import Checkpoint

_REPORT_EVERY = 200


def _weights() -> torch.Tensor:
    weights = np.full(state.SIZE, 0.015)
    weights[: state.ANGLES.start] = (0.25, 0.08, 0.08, 0.1, 0.08, 0.02)
    parts = {"spine": 0.06, "chest": 0.05, "hip_y": 0.13, "hip_x": 0.1, "knee": 0.06, "ankle_y": 0.025}
    for part, weight in (parts | {"shoulder_x": 0.04, "shoulder_y": 0.04, "head": 0.02}).items():
        weights[state.columns(part)] = weight
    return torch.tensor(weights, dtype=torch.float32)


WEIGHTS = _weights()
"""About how many metres the average limb joint moves for one unit of each state column."""


def descend(
    work: Path,
    stage: str,
    network: torch.nn.Module,
    losses: Callable[[np.random.Generator, float], dict[str, torch.Tensor]],
    validate: Callable[[], dict[str, float]],
    steps: int,
    learning_rate: float,
    weight_decay: float,
    seed: int,
) -> None:
    """Minimises the sum of `losses`, which draws its own batch and is told the share of steps done."""
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=weight_decay, fused=True)
    checkpoint = Checkpoint(work, stage, network, optimizer)
    done = int(checkpoint.history[-1]["steps"]) if checkpoint.restore() else 0
    distributed.agree_on(done)
    rng = np.random.default_rng([seed, done, distributed.rank()])
    torch.manual_seed(int(rng.integers(2**31)))
    recent = []
    for step in tqdm(
        range(done, steps), stage, steps, initial=done, mininterval=5, disable=not distributed.is_first()
    ):
        share = min(1, (step + 1) / 100) * (0.51 + 0.49 * math.cos(math.pi * step / steps))
        optimizer.param_groups[0]["lr"] = learning_rate * share
        if step == done or step % _REPORT_EVERY == 0:
            distributed.copy_from_first(network)
        network.train()
        terms = losses(rng, step / steps)
        optimizer.zero_grad()
        torch.stack(list(terms.values())).sum().backward()
        distributed.average_gradients(network)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        optimizer.step()
        name, first = next(iter(terms.items()))
        recent.append(first.item())
        if distributed.is_first() and ((step + 1) % _REPORT_EVERY == 0 or step + 1 == steps):
            network.eval()
            with torch.no_grad():
                scores = {f"validation_{key}": value for key, value in validate().items()}
            checkpoint.record({"steps": step + 1, f"training_{name}": float(np.mean(recent)), **scores})
            recent.clear()
    checkpoint.save()
