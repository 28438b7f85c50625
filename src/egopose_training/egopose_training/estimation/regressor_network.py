"""The encoder, the recurrent visual context and the state regressor, as one network."""

from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs import flow_features, head_features
from egopose_training.common.networks import lstm_step, perceptron
from egopose_training.config import RegressorConfig
from egopose_training.estimation.resnet import resnet18

_POSE = reference.CONTEXT.start
_SUMMARY = flow_features.CELLS.start + 3
FORESIGHT = (12, 30)
"""Frames beyond the newest, at which the network guesses where the pelvis will be."""
SPREAD = np.full(state.SIZE, 0.3)
SPREAD[: state.ANGLES.start] = (0.1, 0.1, 0.2, 1.0, 0.3, 0.7)


class Outputs(NamedTuple):
    """(batch, frames, ...). The first two are of the frame `look_ahead` before the newest."""

    references: torch.Tensor
    yaw_offset: torch.Tensor
    camera_yaw_rate: torch.Tensor
    up: torch.Tensor
    turn: torch.Tensor
    """The camera's rate of turn in its own frame, less the travel that the flow mistook for turning."""
    series: torch.Tensor
    """The recurrence's own output."""


class RegressorNetwork(nn.Module):
    centre: torch.Tensor
    spread: torch.Tensor

    def __init__(self, config: RegressorConfig, flow_image: int) -> None:
        super().__init__()
        self._side, self._width = flow_image, config.encoder[-1] + (0 if flow_image else 48)
        if flow_image:
            self.resnet = resnet18(2, self._width)
        else:
            self.cells = perceptron(
                [_SUMMARY + flow_features.SIZE - flow_features.CELLS.start, *config.encoder]
            )
            self.summary = nn.Linear(_SUMMARY, 48)
        self.head = perceptron([head_features.SIZE, 96, self._width])
        self.recurrence = nn.LSTM(self._width, config.memory, config.layers, batch_first=True)
        both = config.context == "bidirectional"
        self.backward = nn.LSTM(self._width, config.memory, config.layers, batch_first=True) if both else None
        self._delay, series = config.look_ahead * both, config.memory * (1 + both)
        self.decoder = perceptron([series, 256, _POSE + 5], last_gain=0.3)
        self.turn = perceptron([series, 6], last_gain=0.0)
        self.context = nn.Linear(series, reference.CONTEXT_SIZE)
        self.probe = nn.Linear(reference.CONTEXT_SIZE, 2 * state.SIZE)
        """Reads the state and the size of its error from the context, which gives that its meaning."""
        self.foresight = perceptron([series, 96, 2 * len(FORESIGHT)])
        """Guesses the travel to come, so that the memory keeps what the forecast's planner needs."""
        self.dropout = nn.Dropout(config.dropout)
        self.register_buffer(
            "centre", torch.tensor(state.standing()[reference.STATE_COLUMNS], dtype=torch.float32)
        )
        self.register_buffer("spread", torch.tensor(SPREAD[reference.STATE_COLUMNS], dtype=torch.float32))
        self.output_size = config.layers * config.memory
        self.memory_size = 2 * self.output_size + self._delay * self._width
        """The LSTM's outputs, its cells, and the encoded frames that wait for a backward reading."""

    def sequence(
        self, values: torch.Tensor, heads: torch.Tensor, memory: torch.Tensor
    ) -> tuple[Outputs, torch.Tensor]:
        """Whole sequences (batch, frames, ...) of video and head features, from (batch, memory_size)."""
        (batch, frames, _), (memory, encoded) = values.shape, self._recall(values, heads, memory)
        hidden, cell = memory.reshape(batch, 2, self.recurrence.num_layers, -1).permute(1, 2, 0, 3)
        series, last = self.recurrence(encoded[:, :frames], (hidden.contiguous(), cell.contiguous()))
        if self.backward is not None:
            windows = encoded.unfold(1, self._delay + 1, 1).flip(-1).flatten(0, 1).transpose(1, 2)
            series = torch.cat([series, self.backward(windows)[0][:, -1].view(batch, frames, -1)], dim=-1)
        kept = [torch.stack(last).permute(2, 0, 1, 3), encoded[:, frames:]]
        return self._decode(series, values, heads), torch.cat([part.flatten(1).float() for part in kept], 1)

    def forward(
        self, values: torch.Tensor, head: torch.Tensor, memory: torch.Tensor, mirrored: torch.Tensor
    ) -> tuple[torch.Tensor, ...]:
        """One frame, as exported. Where `mirrored` (batch, 1) is 1, the video is flipped left to right."""
        order, sign = (
            torch.from_numpy(part) for part in flow_features.mirroring(flow_features.size(self._side))
        )
        values = torch.where(mirrored > 0, values[:, order] * sign, values)
        head = torch.where(mirrored > 0, head * torch.from_numpy(head_features.SIGN), head)
        memory, encoded = self._recall(values[:, None], head[:, None], memory)
        output, memory = lstm_step(self.recurrence, encoded[:, 0], memory)
        if self.backward is not None:
            reversed_memory = torch.zeros_like(memory)
            for frame in reversed(range(self._delay + 1)):
                later, reversed_memory = lstm_step(self.backward, encoded[:, frame], reversed_memory)
            output = torch.cat([output, later], dim=1)
            memory = torch.cat([memory, encoded[:, 1:].flatten(1)], dim=1)
        return *self._decode(output, values, head)[:5], memory

    def _recall(
        self, values: torch.Tensor, heads: torch.Tensor, memory: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """The LSTM's part of the memory, and the waiting frames followed by the new ones."""
        encoded = self._encode(values) + self.head(heads) * heads[..., head_features.GIVEN, None]
        if not self._delay:
            return memory, encoded
        waiting = memory[:, 2 * self.output_size :].reshape(-1, self._delay, self._width)
        return memory[:, : 2 * self.output_size], torch.cat([waiting, encoded], dim=1)

    def _encode(self, values: torch.Tensor) -> torch.Tensor:
        if self._side:
            images = values[..., flow_features.SIZE :].reshape(-1, 2, self._side, self._side)
            return self.resnet(images).view(-1, values.shape[1], self._width)
        turn = values[..., flow_features.ANGULAR_VELOCITY]
        # A head rocks by a tenth of a radian a second, and turns at twenty times that.
        compressed = turn.sign() * torch.log(1 + 8 * turn.abs())
        summary = torch.cat([compressed, values[..., : flow_features.CELLS.start]], dim=-1)
        cells = self.cells(torch.cat([summary, values[..., flow_features.CELLS]], dim=-1))
        return torch.cat([self.dropout(cells), self.summary(summary)], dim=-1)

    def _decode(self, series: torch.Tensor, values: torch.Tensor, heads: torch.Tensor) -> Outputs:
        decoded = self.decoder(self.dropout(series)).float()
        pose, yaw_offset, correction, up = decoded.split([_POSE, 1, 1, 3], dim=-1)
        up = 0.5 * up + torch.tensor([0.0, 0.0, 1.0])
        up = up * torch.rsqrt((up * up).sum(dim=-1, keepdim=True) + 1e-6)
        camera_yaw_rate = (up * values[..., flow_features.ANGULAR_VELOCITY]).sum(dim=-1) + 0.1 * correction[
            ..., 0
        ]
        tracked = heads[..., head_features.GIVEN] > 0
        camera_yaw_rate = torch.where(tracked, heads[..., head_features.YAW_RATE], camera_yaw_rate)
        gain, bias = (0.1 * self.turn(series).float()).split(3, dim=-1)
        turn = (
            values[..., flow_features.ANGULAR_VELOCITY] * (1 + gain)
            + bias * values[..., flow_features.SEEN, None]
        )
        references = torch.cat(
            [self.centre + self.spread * pose, self.context(series).float().tanh()], dim=-1
        )
        return Outputs(references, 0.5 * yaw_offset[..., 0], camera_yaw_rate, up, turn, series)
