"""The planner: from the frozen visual context to three seconds of states.

A plan is a slow trend plus harmonics of one stride rate. A network that wrote each frame by itself would
fade the gait out as its phase grew uncertain, and leave the policy a gliding statue to follow.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE
from egopose_training.estimation.regressor_network import SPREAD

STRIDE_RATES = (0.4, 1.8)
"""Hz, for two steps."""
_KNOTS, _HARMONICS = 6, 3
_HANDOVER = 0.15  # Seconds over which a plan leaves the regressor's own state.


class Plans(NamedTuple):
    states: torch.Tensor
    """(batch, frames, state.SIZE), from the frame after the regressor's."""
    doubt: torch.Tensor
    """(batch, frames): a radius in metres for the pelvis, before calibration."""
    stride_rate: torch.Tensor


class PlannerNetwork(nn.Module):
    centre: torch.Tensor
    spread: torch.Tensor

    def __init__(self, memory_size: int, output_size: int, hidden: int, look_ahead: int) -> None:
        super().__init__()
        self.memory_size, self._output_size, self.look_ahead = memory_size, output_size, look_ahead
        self.encoder = nn.Sequential(
            nn.Linear(reference.SIZE + output_size + plan.PACE_SIZE, hidden), nn.ReLU(), nn.Dropout(0.15)
        )
        self.choice = nn.Linear(plan.NOISE_SIZE, hidden, bias=False)
        self.decoder = nn.Linear(hidden, hidden)
        self.shapes = nn.Linear(hidden, (_KNOTS + 4 * _HARMONICS) * state.SIZE)
        self.stride_rate, self.doubt = nn.Linear(hidden, 1), nn.Linear(hidden, 3)
        nn.init.zeros_(self.shapes.bias)
        centre = np.append(state.standing()[reference.STATE_COLUMNS], np.zeros(reference.CONTEXT_SIZE))
        spread = np.append(SPREAD[reference.STATE_COLUMNS], np.ones(reference.CONTEXT_SIZE))
        self.register_buffer("centre", torch.tensor(centre, dtype=torch.float32))
        self.register_buffer("spread", torch.tensor(spread, dtype=torch.float32))

        self._forward = torch.eye(state.SIZE)[state.FORWARD]
        self._time = torch.arange(look_ahead + plan.HORIZON + 1) / RATE
        place = (self._time / self._time[-1]).sqrt()[:, None]  # Knots lie closer where more is known.
        trend = torch.exp(-(((place - torch.linspace(0, 1, _KNOTS)) * (_KNOTS - 1)) ** 2))
        self._trend = trend / trend.sum(dim=1, keepdim=True)
        self._late = (self._time / self._time[-1])[:, None]
        self._phases = 2 * math.pi * self._time[:, None] * torch.arange(1, _HARMONICS + 1)
        self._powers = (self._time[1:] - look_ahead / RATE).clamp(min=0)[None] ** torch.arange(3)[:, None]

    def encode(self, estimated: torch.Tensor, memory: torch.Tensor, pace: torch.Tensor) -> torch.Tensor:
        outputs = memory[:, : self._output_size]  # The LSTM's cells are unbounded, and left out.
        return self.encoder(torch.cat([(estimated - self.centre) / self.spread, outputs, 2 * pace], dim=1))

    def decode(
        self,
        code: torch.Tensor,
        estimated: torch.Tensor,
        pace: torch.Tensor,
        noise: torch.Tensor,
        stride_rate: torch.Tensor | None = None,
    ) -> Plans:
        """Training passes the true `stride_rate`, so that an error in it does not blur the gait's shape."""
        chosen = torch.relu(self.decoder(code) + self.choice(noise))
        low, high = STRIDE_RATES
        own_rate = low + (high - low) * torch.sigmoid(self.stride_rate(chosen))[:, 0]
        phases = (own_rate if stride_rate is None else stride_rate)[:, None, None] * self._phases
        waves = torch.cat([phases.sin(), phases.cos()], dim=2)
        waves = torch.cat([waves * (1 - self._late), waves * self._late], dim=2)
        shapes = self.shapes(chosen).view(-1, _KNOTS + 4 * _HARMONICS, state.SIZE)
        curves = self._trend @ shapes[:, :_KNOTS] + 0.3 * waves @ shapes[:, _KNOTS:]
        states = self.centre[reference.STATE] + self.spread[reference.STATE] * curves
        # People mostly keep their speed, so the network only has to learn the change.
        states = states + pace[:, None, :2].mean(dim=2, keepdim=True) * self._forward
        gap = estimated[:, None, reference.STATE] - states[:, :1]
        states = states[:, 1:] + gap * torch.exp(-self._time[1:, None] / _HANDOVER)
        return Plans(states, 0.2 * nn.functional.softplus(self.doubt(code)) @ self._powers + 0.01, own_rate)

    def forward(
        self, estimated: torch.Tensor, memory: torch.Tensor, pace: torch.Tensor, noise: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        return self.decode(self.encode(estimated, memory, pace), estimated, pace, noise)[:2]
