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
_KNOTS = 6  # Of the trend.
_HARMONICS = 3
_CURVES = _KNOTS + 4 * _HARMONICS  # Each harmonic has a sine and a cosine, for early and for late.
_HANDOVER_S = 0.15  # A plan leaves the regressor's own state with this time constant.
_DROPOUT = 0.15
_PACE_SCALE = 2  # Brings the pace to about the size of the other inputs.
_WAVE_SCALE = 0.3  # Of the trend's.
_RADIUS_TERMS = 3  # The uncertainty is a polynomial in time.
_RADIUS_SCALE_M = 0.2
_MIN_RADIUS_M = 0.01


class Plans(NamedTuple):
    """A batch of planned futures."""

    states: torch.Tensor
    """(batch, frames, state.SIZE), from the frame after the regressor's."""
    uncertainty: torch.Tensor
    """(batch, frames): a radius in metres for the pelvis, before calibration."""
    stride_rate: torch.Tensor
    """(batch,) in Hz."""


class PlannerNetwork(nn.Module):
    """A network from the regressor's output and memory to a plan. Zero noise gives the likeliest."""

    centre: torch.Tensor
    spread: torch.Tensor

    def __init__(self, memory_size: int, output_size: int, hidden: int, look_ahead: int) -> None:
        super().__init__()
        self.memory_size = memory_size
        self.look_ahead = look_ahead
        self._output_size = output_size
        self.encoder = nn.Sequential(
            nn.Linear(reference.SIZE + output_size + plan.PACE_SIZE, hidden), nn.ReLU(), nn.Dropout(_DROPOUT)
        )
        self.choice = nn.Linear(plan.NOISE_SIZE, hidden, bias=False)
        self.decoder = nn.Linear(hidden, hidden)
        self.shapes = nn.Linear(hidden, _CURVES * state.SIZE)
        self.stride_rate = nn.Linear(hidden, 1)
        self.doubt = nn.Linear(hidden, _RADIUS_TERMS)  # The uncertainty, by its name in stored weights.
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
        time_ahead = (self._time[1:] - look_ahead / RATE).clamp(min=0)
        self._powers = time_ahead[None] ** torch.arange(_RADIUS_TERMS)[:, None]

    def encode(self, estimated: torch.Tensor, memory: torch.Tensor, pace: torch.Tensor) -> torch.Tensor:
        outputs = memory[:, : self._output_size]  # The LSTM's cells are unbounded, and left out.
        return self.encoder(
            torch.cat([(estimated - self.centre) / self.spread, outputs, _PACE_SCALE * pace], dim=1)
        )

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
        shapes = self.shapes(chosen).view(-1, _CURVES, state.SIZE)
        curves = self._trend @ shapes[:, :_KNOTS] + _WAVE_SCALE * waves @ shapes[:, _KNOTS:]
        states = self.centre[reference.STATE] + self.spread[reference.STATE] * curves
        # People mostly keep their speed, so the network only has to learn the change.
        states = states + pace[:, None, :2].mean(dim=2, keepdim=True) * self._forward
        gap = estimated[:, None, reference.STATE] - states[:, :1]
        states = states[:, 1:] + gap * torch.exp(-self._time[1:, None] / _HANDOVER_S)
        radius = _RADIUS_SCALE_M * nn.functional.softplus(self.doubt(code)) @ self._powers + _MIN_RADIUS_M
        return Plans(states=states, uncertainty=radius, stride_rate=own_rate)

    def forward(
        self, estimated: torch.Tensor, memory: torch.Tensor, pace: torch.Tensor, noise: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        plans = self.decode(self.encode(estimated, memory, pace), estimated, pace, noise)
        return plans.states, plans.uncertainty
