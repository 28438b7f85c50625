"""Moments of rendered takes: what the regressor knew then, and what really followed."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from tqdm import trange

from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs.sensors import IMU
from egopose_motion.motion import RATE
from egopose_training.data.footage import Footage
from egopose_training.estimation import batches, inference
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.sensor_mix import Mix
from egopose_training.forecasting.planner_network import STRIDE_RATES

_SPACING_FRAMES = 7  # Between the moments of a take.
_TAKES_AT_ONCE = 64
_LEAST_FUTURE_FRAMES = 40
_MIX = Mix(with_head_poses=0.1, with_video=0.65, interrupted=0.1, hand_held=0.1, damaged=True, mirrored=True)
_WITH_IMU_FRACTION = 0.35
_SPEED_FRAMES = 30  # Over which a speed is averaged.
_STEADY_M_S = 0.08  # A speed counts as kept if it changes by less than this,
_STEADY_FRACTION = 0.1  # plus this much of itself.
_CHANGE_WEIGHT = 0.6  # How often a moment before a change of speed is drawn, against any other.
_MOVING_ABOUT_M_S = 0.3  # The mean over a take.
_STAYING_WEIGHT = 0.25  # How often a slower take is drawn. Its future is easy, and matters less to a robot.


@dataclass(frozen=True)
class Moments:
    """The planner's inputs at many moments, with a row for each, and the true motion around them."""

    estimated: torch.Tensor
    """(moments, reference.SIZE)."""
    memory: torch.Tensor
    """Only the outputs of the trunk's LSTM, which are all that the planner reads."""
    pace: torch.Tensor
    footing: torch.Tensor
    first: torch.Tensor
    """Index into `states` of the frame that the regressor estimated."""
    remaining: torch.Tensor
    """How many true frames follow it in its take."""
    states: torch.Tensor
    """All takes, end to end."""

    def future(self, rows: torch.Tensor, frames: int) -> tuple[torch.Tensor, torch.Tensor]:
        """(rows, frames, state.SIZE) true states, and (rows, frames) 1 where they lie within the take."""
        ahead = torch.arange(1, frames + 1)
        remaining = self.remaining[rows, None]
        states = self.states[self.first[rows, None] + torch.minimum(ahead, remaining)]
        return states, (ahead <= remaining).float()

    @cached_property
    def chances(self) -> torch.Tensor:
        """How often to draw each moment, with a mean of 1.

        A capture studio is a few metres long, so its walkers stop and start far more often than people do
        elsewhere. Moments before a change of speed are drawn less, or every forecast would slow down.
        """
        summed = np.append(0, np.cumsum(self.states[:, state.FORWARD].numpy(), dtype=float))
        first = self.first.numpy()
        last = (self.first + self.remaining.clamp(max=plan.HORIZON)).numpy()
        now = (summed[first + _SPEED_FRAMES] - summed[first]) / _SPEED_FRAMES
        later = (summed[last] - summed[last - _SPEED_FRAMES]) / _SPEED_FRAMES
        is_steady = np.abs(later - now) < _STEADY_M_S + _STEADY_FRACTION * np.abs(now)
        chances = np.where(is_steady, 1, _CHANGE_WEIGHT)
        return torch.from_numpy(chances / chances.mean()).float()


def moves_about(states: np.ndarray) -> np.ndarray:
    """(takes,) from (takes, frames, state.SIZE). False where the wearer mostly stays in one place."""
    return np.linalg.norm(states[..., state.VELOCITY], axis=-1).mean(axis=1) > _MOVING_ABOUT_M_S


@torch.no_grad()
def collect(
    rng: np.random.Generator, network: RegressorNetwork, footage: Footage, takes: int, look_ahead: int
) -> Moments:
    """From `takes` mirrored and damaged takes, mostly of those in which the wearer moves about."""
    chances = np.where(moves_about(footage.states), 1, _STAYING_WEIGHT)
    frames = footage.states.shape[1]
    mix = replace(_MIX, with_imu=_WITH_IMU_FRACTION if IMU in network.sensors else 0.0)
    columns: dict[str, list[torch.Tensor]] = defaultdict(list)
    for group in trange(-(-takes // _TAKES_AT_ONCE), desc="reading contexts", leave=False, disable=None):
        pieces = rng.choice(len(chances), _TAKES_AT_ONCE, p=chances / chances.sum())
        batch = batches.sample(rng, footage, pieces, mix)
        features = {name: values.numpy() for name, values in batch.features.items()}
        estimates = inference.estimate(network, features, look_ahead)
        references, footing = (
            torch.from_numpy(estimates.references).float(),
            torch.from_numpy(estimates.footing),
        )
        batches.follow_sides(batch, references[..., reference.STATE].numpy())
        pace = plan.Pace()
        paces = [torch.from_numpy(pace(row)).float() for row in references.numpy().swapaxes(0, 1)]
        starts = (group * _TAKES_AT_ONCE + torch.arange(_TAKES_AT_ONCE)) * frames

        memory = torch.zeros(_TAKES_AT_ONCE, network.memory_size)
        frames_read = 0
        for frame in range(group % _SPACING_FRAMES, frames - _LEAST_FUTURE_FRAMES, _SPACING_FRAMES):
            unread = slice(frames_read, frame + look_ahead + 1)
            _, memory = network.sequence(
                {name: each[:, unread] for name, each in batch.features.items()}, memory
            )
            frames_read = unread.stop
            columns["estimated"].append(references[:, frame])
            columns["memory"].append(memory[:, : network.output_size].clone())
            columns["footing"].append(footing[:, frame])
            columns["pace"].append(paces[frame])
            columns["first"].append(starts + frame)
            columns["remaining"].append(torch.full_like(starts, frames - 1 - frame))
        columns["states"].append(batch.states.flatten(0, 1))
    return Moments(**{name: torch.cat(parts) for name, parts in columns.items()})


def stride_rates(future: torch.Tensor, known: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """The rate at which the hips swing against each other, and the swing's amplitude in radians."""
    swing = future[..., state.column("left_hip_y")] - future[..., state.column("right_hip_y")]
    count = known.sum(dim=1, keepdim=True)
    swing = (swing - (swing * known).sum(dim=1, keepdim=True) / count) * known
    rates = torch.linspace(*STRIDE_RATES, plan.HORIZON)
    phases = 2 * np.pi * torch.arange(swing.shape[1])[:, None] / RATE * rates
    amplitude, best = (2 * torch.hypot(swing @ phases.sin(), swing @ phases.cos()) / count).max(dim=1)
    return rates[best], amplitude
