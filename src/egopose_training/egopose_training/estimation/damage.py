"""Hides and disturbs parts of a take's video features, so that the network cannot know it by its scene."""

import numpy as np

from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.signals import log_uniform, smooth

_MOST_HIDDEN_FRACTION = 0.35  # Of the cells.
_ALL_HIDDEN_FRACTION = 0.08  # Of the sequences.
_DROPOUT_FRACTION = 0.3  # Of the sequences, in which vision is lost for a moment.
_DROPOUT_FRAMES = (1, 16)
_QUALITY_NOISE = 0.06
_MOST_ROTATION_NOISE_RAD_S = 0.025
_MOST_TRANSLATION_NOISE = 0.12
_QUALITY = [flow_features.MATCHES, flow_features.AGREEMENT]
_OF_TRANSLATION = slice(flow_features.TRANSLATION.start, flow_features.DIRECTION.stop)
_NEARER_GAIN = (1.4, 4.0)  # On the inverse depth.
_LINGERING_M_S = 0.4
_APPROACH_S = 0.7
_OF_DEPTH = slice(flow_features.TRANSLATION.start, flow_features.ROTATION_BIAS.stop)


def damage(rng: np.random.Generator, flow: np.ndarray) -> None:
    """Changes one sequence's (frames, features) in place."""
    _change_scene(rng, flow)
    flow[:, _QUALITY] += rng.normal(0, _QUALITY_NOISE, len(_QUALITY))
    for columns, most in (
        (flow_features.ANGULAR_VELOCITY, _MOST_ROTATION_NOISE_RAD_S),
        (_OF_TRANSLATION, _MOST_TRANSLATION_NOISE),
    ):
        flow[:, columns] += rng.uniform(0, most) * rng.standard_normal(flow[:, columns].shape)
    flow[flow[:, flow_features.SEEN] == 0] = 0
    flow[0] = 0  # A video's first frame has no flow.
    if rng.random() < _DROPOUT_FRACTION:
        start = rng.integers(len(flow))
        flow[start : start + rng.integers(*_DROPOUT_FRAMES)] = 0


def bring_nearer(rng: np.random.Generator, flow: np.ndarray, states: np.ndarray) -> None:
    """Brings the scene nearer wherever the wearer lingers, in place.

    Furniture is rendered clear of the body. A real head goes right into a cupboard, where a slow lean gives
    the flow of a run.
    """
    speed = np.linalg.norm(smooth(states[:, state.VELOCITY], _APPROACH_S), axis=1)
    lingering = smooth((speed < _LINGERING_M_S).astype(np.float32), _APPROACH_S)
    gain = log_uniform(rng, *_NEARER_GAIN) ** lingering
    flow[:, _OF_DEPTH] = np.arcsinh(gain[:, None] * np.sinh(flow[:, _OF_DEPTH]))
    cells = flow[:, flow_features.CELLS].reshape(len(flow), -1, flow_features.GRID[-1])
    cells[..., :-1] = np.arcsinh(gain[:, None, None] * np.sinh(cells[..., :-1]))  # The last is a confidence.
    flow[:, flow_features.CELLS] = cells.reshape(len(flow), -1)


def _change_scene(rng: np.random.Generator, flow: np.ndarray) -> None:
    """Hides some cells, and moves the scene nearer or further."""
    cells = flow[:, flow_features.CELLS].reshape(len(flow), *flow_features.GRID)
    luck = rng.random((*flow_features.GRID[:2], 1))
    shown = (luck > rng.uniform(0, _MOST_HIDDEN_FRACTION)).astype(np.float32)
    if rng.random() < _ALL_HIDDEN_FRACTION:
        shown[:] = 0
    # Cells are compressed, so a gain only approximates another depth. With any shown, it stays small.
    inverse_depth = np.exp(rng.normal(0, 0.1 if shown.any() else 0.5))
    flow_gain = inverse_depth**0.6
    confidence_gain = rng.uniform(0.7, 1.2)
    cells *= shown * np.array([flow_gain, flow_gain, flow_gain, confidence_gain], np.float32)
    flow[:, flow_features.CELLS] = cells.reshape(len(flow), -1)
    translation = np.sinh(flow[:, flow_features.TRANSLATION])
    flow[:, flow_features.TRANSLATION] = np.arcsinh(translation * inverse_depth)
