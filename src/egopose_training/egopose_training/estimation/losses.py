"""The regressor's loss, as small named terms and a table of their weights."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import torch
from torch.nn.functional import avg_pool1d

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs.sensors import HEAD, VIDEO
from egopose_motion.motion import RATE
from egopose_training.common.kinematics import limb_error, travel_ahead
from egopose_training.common.supervised import WEIGHTS
from egopose_training.data import footage
from egopose_training.estimation.batches import Batch
from egopose_training.estimation.regressor_network import FORESIGHT, Outputs, RegressorNetwork

# The joints' distance is what counts, but it leaves travel, twists, the feet and the head open.
_BESIDE_JOINTS = WEIGHTS.clone()
_BESIDE_JOINTS[state.VELOCITY] *= 1.5
_BESIDE_JOINTS[state.columns("spine", "chest", "shoulder", "elbow", "hip", "knee")] *= 0.5
_PREVIEW_WEIGHTS = WEIGHTS[reference.STATE_COLUMNS[reference.PREVIEW]]
_PROBE_GAIN = 0.3
# Rotation counts as it adds up over these spans, in which uneven frame timing cancels.
_YAW_SPAN_FRAMES = 24
_ROTATION_SPAN_FRAMES = 16
_SPAN_STRIDE_FRAMES = 4


@dataclass(frozen=True)
class Prediction:
    """The network's outputs for a batch, lined up with the truth of the frames that they describe."""

    network: RegressorNetwork
    outputs: Outputs
    batch: Batch
    look_ahead: int

    @property
    def frames(self) -> int:
        """That have a whole look-ahead."""
        return self.batch.states.shape[1] - self.look_ahead

    @cached_property
    def reference(self) -> torch.Tensor:
        return self.outputs.reference[:, self.look_ahead :]

    @cached_property
    def true_states(self) -> torch.Tensor:
        return self.batch.states[:, : self.frames]

    @cached_property
    def state_error(self) -> torch.Tensor:
        return self.reference[..., reference.STATE] - self.true_states


def _distance(error: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """An absolute error, rounded near zero. A square would average away a gait whose phase is in doubt."""
    return (torch.sqrt(error.square() + 1e-4) * weights).sum(dim=-1).mean()


def joints(prediction: Prediction) -> torch.Tensor:
    """Metres between the limb joints, in every third frame."""
    return limb_error(prediction.reference[:, ::3, reference.STATE], prediction.true_states[:, ::3]).mean()


def states(prediction: Prediction) -> torch.Tensor:
    return _distance(prediction.state_error, _BESIDE_JOINTS)


def smoothness(prediction: Prediction) -> torch.Tensor:
    return _distance(prediction.state_error.diff(dim=1), WEIGHTS)


def preview(prediction: Prediction) -> torch.Tensor:
    truth = prediction.batch.states[..., reference.PREVIEW_COLUMNS]
    now, last = torch.arange(prediction.frames), truth.shape[1] - 1
    later = [truth[:, (now + ahead).clamp(max=last)] for ahead in reference.PREVIEW_FRAMES]
    return _distance(
        prediction.reference[..., reference.PREVIEW] - torch.cat(later, dim=-1), _PREVIEW_WEIGHTS
    )


def context(prediction: Prediction) -> torch.Tensor:
    """The state, and the size of its error, must be readable from the context."""
    network = prediction.network
    probed = network.probe(prediction.reference[..., reference.CONTEXT]) * _PROBE_GAIN
    deviation, uncertainty = probed.chunk(2, dim=-1)
    state_miss = deviation + network.centre[reference.STATE] - prediction.true_states
    uncertainty_miss = uncertainty - prediction.state_error.detach().abs()
    return _distance(state_miss, WEIGHTS) + _distance(uncertainty_miss, WEIGHTS)


def foresight(prediction: Prediction) -> torch.Tensor:
    """Metres between the guessed and the true travel to come, in every second frame."""
    series = prediction.outputs.series[:, ::2].float()
    guesses = prediction.network.foresight(series).chunk(len(FORESIGHT), dim=-1)
    truths = [travel_ahead(prediction.batch.states, frames)[:, ::2] for frames in FORESIGHT]
    misses = [guess[:, : truth.shape[1]] - truth for guess, truth in zip(guesses, truths, strict=True)]
    return torch.sqrt(torch.cat(misses, dim=1).square().sum(dim=-1) + 1e-4).mean() * len(FORESIGHT)


def up(prediction: Prediction) -> torch.Tensor:
    return (prediction.outputs.up_camera - prediction.batch.camera[..., footage.UP]).abs().sum(dim=-1).mean()


def yaw_offset(prediction: Prediction) -> torch.Tensor:
    truth = prediction.batch.camera[:, : prediction.frames, footage.YAW_OFFSET]
    return (prediction.outputs.yaw_offset[:, prediction.look_ahead :] - truth).abs().mean()


def angular_velocity(prediction: Prediction) -> torch.Tensor:
    """Where the video alone gives it. The truth follows from the yaw rate, and from how `up` moves."""
    batch = prediction.batch
    before, after = batch.camera[:, :-1, footage.UP], batch.camera[:, 1:, footage.UP]
    tilting = torch.linalg.cross(after, before) * RATE
    truth = tilting + batch.camera[:, 1:, footage.YAW_RATE, None] * (after + before) / 2
    counts = batch.features[VIDEO.name][:, 1:, VIDEO.present] * (
        1 - batch.features[HEAD.name][:, 1:, HEAD.present]
    )
    counts[batch.either_side] = 0
    error = (prediction.outputs.angular_velocity[:, 1:] - truth) * counts[..., None]
    over_spans = avg_pool1d(error.transpose(1, 2), _ROTATION_SPAN_FRAMES, _SPAN_STRIDE_FRAMES)
    return over_spans.abs().sum(dim=1).mean() + 0.1 * error.abs().sum(dim=-1).mean()


def yaw_rate(prediction: Prediction) -> torch.Tensor:
    error = prediction.outputs.camera_yaw_rate - prediction.batch.camera[..., footage.YAW_RATE]
    span = min(_YAW_SPAN_FRAMES, prediction.frames - 1)
    return avg_pool1d(error[:, 1:], span, _SPAN_STRIDE_FRAMES).abs().mean() + 0.1 * error.abs().mean()


class Term(NamedTuple):
    """One part of the loss."""

    measure: Callable[[Prediction], torch.Tensor]
    weight: float


TERMS = {
    "joints": Term(joints, 1.0),
    "state": Term(states, 1.0),
    "smoothness": Term(smoothness, 1.5),
    "preview": Term(preview, 0.25),
    "context": Term(context, 0.1),
    "foresight": Term(foresight, 0.05),
    "up": Term(up, 0.05),
    "yaw_offset": Term(yaw_offset, 0.05),
    "gaze": Term(angular_velocity, 0.1),
    "turn": Term(yaw_rate, 0.2),
}
"""By the names that checkpoints and manifests store."""


def losses(prediction: Prediction) -> dict[str, torch.Tensor]:
    return {name: term.weight * term.measure(prediction) for name, term in TERMS.items()}
