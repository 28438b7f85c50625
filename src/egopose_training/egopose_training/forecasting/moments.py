"""Moments of rendered takes: what the regressor knew then, and what really followed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from tqdm import trange

from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE
from egopose_training.data.footage import Footage
from egopose_training.estimation import batches, tracks
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.forecasting.planner_network import STRIDE_RATES

_SPACING, _TAKES_AT_ONCE = 7, 64
_LEAST_FUTURE = 40
_CARRIED, _TRACKED = 0.15, 0.15
_CHANGES_KEPT = 0.6


@dataclass(frozen=True)
class Moments:
    estimated: torch.Tensor
    """(moments, reference.SIZE)."""
    memory: torch.Tensor
    pace: torch.Tensor
    first: torch.Tensor
    """Index into `states` of the frame that the regressor estimated."""
    remaining: torch.Tensor
    """How many true frames follow it in its take."""
    states: torch.Tensor
    """All takes, end to end."""

    def future(self, rows: torch.Tensor, frames: int) -> tuple[torch.Tensor, torch.Tensor]:
        """(rows, frames, state.SIZE) true states, and (rows, frames) 1 where they lie within the take."""
        ahead, remaining = torch.arange(1, frames + 1), self.remaining[rows, None]
        return self.states[self.first[rows, None] + torch.minimum(ahead, remaining)], (
            ahead <= remaining
        ).float()

    @cached_property
    def chances(self) -> torch.Tensor:
        """How often to draw each moment, with a mean of 1.

        A capture studio is a few metres long, so its walkers stop and start far more often than people do
        elsewhere. Moments before a change of speed are drawn less, or every forecast would slow down.
        """
        speed = np.append(0, np.cumsum(self.states[:, state.FORWARD].numpy(), dtype=float))
        first, last = self.first.numpy(), (self.first + self.remaining.clamp(max=plan.HORIZON)).numpy()
        now, later = ((speed[end] - speed[end - 30]) / 30 for end in (first + 30, last))
        chances = np.where(np.abs(later - now) < 0.08 + 0.1 * np.abs(now), 1, _CHANGES_KEPT)
        return torch.from_numpy(chances / chances.mean()).float()


@torch.no_grad()
def collect(
    rng: np.random.Generator, network: RegressorNetwork, footage: Footage, takes: int, look_ahead: int
) -> Moments:
    """From `takes` mirrored and damaged takes."""
    frames, parts, states = footage.states.shape[1], [], []
    for group in trange(-(-takes // _TAKES_AT_ONCE), desc="reading contexts", leave=False, disable=None):
        batch = batches.sample(rng, footage, _TAKES_AT_ONCE, frames, _CARRIED, _TRACKED)
        inputs = batch.features.numpy(), batch.heads.numpy()
        references = torch.from_numpy(tracks.estimate(network, *inputs, look_ahead)[0]).float()
        batches.follow_sides(batch, references[..., reference.STATE].numpy())
        pace = plan.Pace()
        paces = [torch.from_numpy(pace(row)).float() for row in references.numpy().swapaxes(0, 1)]
        memory, seen = torch.zeros(_TAKES_AT_ONCE, network.memory_size), 0
        starts = (group * _TAKES_AT_ONCE + torch.arange(_TAKES_AT_ONCE)) * frames
        for frame in range(group % _SPACING, frames - _LEAST_FUTURE, _SPACING):
            newest = frame + look_ahead
            fresh, seen = slice(seen, newest + 1), newest + 1
            memory = network.sequence(batch.features[:, fresh], batch.heads[:, fresh], memory)[1]
            parts.append(
                (
                    references[:, frame],
                    memory,
                    paces[frame],
                    starts + frame,
                    torch.full_like(starts, frames - 1 - frame),
                )
            )
        states.append(batch.states.flatten(0, 1))
    estimated, memories, means, first, remaining = (torch.cat(part) for part in zip(*parts, strict=True))
    return Moments(estimated, memories, means, first, remaining, torch.cat(states))


def stride_rates(future: torch.Tensor, known: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """The rate at which the hips swing against each other, and the swing's amplitude in radians."""
    swing = future[..., state.column("left_hip_y")] - future[..., state.column("right_hip_y")]
    count = known.sum(dim=1, keepdim=True)
    swing = (swing - (swing * known).sum(dim=1, keepdim=True) / count) * known
    rates = torch.linspace(*STRIDE_RATES, plan.HORIZON)
    phases = 2 * np.pi * torch.arange(swing.shape[1])[:, None] / RATE * rates
    amplitude, best = (2 * torch.hypot(swing @ phases.sin(), swing @ phases.cos()) / count).max(dim=1)
    return rates[best], amplitude
