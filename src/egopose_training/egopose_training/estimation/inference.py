"""What the running regressor would give for whole takes, worked out in batches."""

from typing import NamedTuple

import numpy as np
import torch
from scipy.special import softmax

from egopose_control.regression import reference, situation
from egopose_control.regression.output import OutputFilter, RegressorOutput
from egopose_control.sim import support
from egopose_motion.inputs.sensors import SENSORS, VIDEO
from egopose_motion.posture import CLIMBING, POSTURES, SITTING
from egopose_motion.support import needs_a_seat
from egopose_training.estimation.batches import to_tensors
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.sensor_mix import Features

_TAKES_AT_ONCE = 64
_LEAST_CLIMBING_CHANCE = 0.3


class Estimates(NamedTuple):
    """(takes, frames - look_ahead, ...), as in `Estimate`."""

    references: np.ndarray
    blindness: np.ndarray
    footing: np.ndarray
    """As `Footing` gives it, but without the running regressor's slight smoothing of the postures."""


def estimate(network: RegressorNetwork, features: Features, look_ahead: int) -> Estimates:
    parts = []
    for first in range(0, len(features[VIDEO.name]), _TAKES_AT_ONCE):
        some = {name: values[first : first + _TAKES_AT_ONCE] for name, values in features.items()}
        parts.append(_estimate(network, some, look_ahead))
    return Estimates(*(np.concatenate(field) for field in zip(*parts, strict=True)))


@torch.no_grad()
def _estimate(network: RegressorNetwork, features: Features, look_ahead: int) -> Estimates:
    takes, frames, _ = features[VIDEO.name].shape
    both = {s.name: np.concatenate([features[s.name], s.mirrored(features[s.name])]) for s in SENSORS}
    outputs, _ = network.eval().sequence(to_tensors(both), torch.zeros(2 * takes, network.memory_size))
    series = [getattr(outputs, field).numpy() for field in RegressorOutput._fields]
    blind = np.all([features[sensor.name][..., sensor.present] == 0 for sensor in network.sensors], axis=0)
    blind[:, 0] = False  # A video's first frame has no flow, but its vision is not lost.

    output_filter = OutputFilter(look_ahead)
    references, blindness, situations = [], [], []
    for frame in range(frames):
        newest = RegressorOutput(*(values[:, frame] for values in series))
        if (output := output_filter.push(newest, blind[:, frame])) is not None:
            references.append(output.reference[:takes])
            blindness.append(output_filter.blindness[:takes])
            assert output.situation is not None
            situations.append(output.situation[:takes])
    estimated, unseen = np.stack(references, axis=1), np.stack(blindness, axis=1)
    footing = _footing(np.stack(situations, axis=1), estimated[..., reference.STATE])
    return Estimates(estimated, unseen, footing * (unseen[..., None] == 0))


def _footing(situations: np.ndarray, states: np.ndarray) -> np.ndarray:
    chances = softmax(situations[..., situation.POSTURE], axis=-1)
    is_climbing = chances[..., POSTURES.index(CLIMBING)] > _LEAST_CLIMBING_CHANCE
    footing = np.empty((*states.shape[:-1], support.FOOTING_SIZE))
    footing[..., support.CLIMB] = np.where(is_climbing, situations[..., situation.CLIMB], 0)
    footing[..., support.SEATED] = (chances.argmax(axis=-1) == POSTURES.index(SITTING)) | needs_a_seat(states)
    return footing
