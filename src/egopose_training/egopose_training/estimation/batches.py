"""Training sequences cut from rendered takes, mirrored and damaged at random."""

from dataclasses import dataclass

import numpy as np
import torch

from egopose_motion import state
from egopose_motion.inputs import flow_features, head_features
from egopose_motion.motion import RATE
from egopose_training.data import hand_held
from egopose_training.data.footage import YAW_OFFSET, Footage
from egopose_training.estimation import head_tracks

_CAMERA_MIRROR = np.array([1, -1, 1, -1, -1], np.float32)


@dataclass(frozen=True)
class Batch:
    features: torch.Tensor
    heads: torch.Tensor
    states: torch.Tensor
    camera: torch.Tensor
    carried: np.ndarray
    """Indices of the sequences that were made to look hand-held."""


def whole(footage: Footage) -> Batch:
    values, states, camera = (
        torch.from_numpy(a).float() for a in (footage.features, footage.states, footage.camera)
    )
    return Batch(values, torch.zeros(*values.shape[:2], head_features.SIZE), states, camera, np.arange(0))


def sample(
    rng: np.random.Generator,
    footage: Footage,
    count: int,
    window: int,
    carried_share: float = 0.0,
    tracked_share: float = 0.0,
) -> Batch:
    takes, frames = footage.states.shape[:2]
    window = min(window, frames)
    rows = (
        rng.integers(takes, size=(count, 1)),
        rng.integers(frames - window + 1, size=(count, 1)) + np.arange(window),
    )
    values = torch.from_numpy(footage.features[rows]).float().numpy()
    states, camera = footage.states[rows], footage.camera[rows]
    flipped = slice(count // 2)
    values[flipped] = flow_features.mirrored(values[flipped])
    states[flipped], camera[flipped] = state.mirrored(states[flipped]), camera[flipped] * _CAMERA_MIRROR
    carried = np.flatnonzero(rng.random(count) < carried_share)
    for index in carried:
        hand_held.augment(rng, values[index], camera[index])
    for sequence in values:
        _damage(rng, sequence)
    heads = head_tracks.track(rng, tracked_share, values, states, camera)
    # A tracked head tells the side again.
    carried = carried[~heads[carried].any(axis=(1, 2))]
    tensors = [torch.from_numpy(part) for part in (values, heads, states, camera)]
    return Batch(tensors[0], tensors[1], tensors[2], tensors[3], carried)


def follow_sides(batch: Batch, estimated: np.ndarray) -> None:
    """Gives each carried sequence its truth on the side that the `estimated` states chose."""
    rows = batch.carried
    before = batch.states.numpy()[rows]
    after = hand_held.side_to_follow(before, estimated[rows])
    batch.states.numpy()[rows] = after
    batch.camera.numpy()[rows, :, YAW_OFFSET] += (
        np.cumsum((before - after)[..., state.YAW_RATE], axis=1) / RATE
    )


def _damage(rng: np.random.Generator, values: np.ndarray) -> None:
    """Hides and disturbs parts of one sequence, so that the network cannot know a take by its scene."""
    frames = len(values)
    cells = values[:, flow_features.CELLS].reshape(frames, *flow_features.GRID)
    gains = (rng.random((*flow_features.GRID[:2], 1)) > rng.uniform(0, 0.35)).astype(np.float32)
    if rng.random() < 0.08:
        gains[:] = 0
    # A scene that is nearer or further. Cells are compressed, so a gain only approximates that.
    nearness = np.exp(rng.normal(0, 0.1 if gains.any() else 0.5))
    cells *= gains * np.array([nearness**0.6] * 3 + [rng.uniform(0.7, 1.2)], np.float32)
    values[:, flow_features.CELLS] = cells.reshape(frames, -1)
    values[:, flow_features.TRANSLATION] = np.arcsinh(
        np.sinh(values[:, flow_features.TRANSLATION]) * nearness
    )
    values[:, [flow_features.MATCHES, flow_features.AGREEMENT]] += rng.normal(0, 0.06, 2)
    values[:, flow_features.ANGULAR_VELOCITY] += rng.uniform(0, 0.025) * rng.standard_normal((frames, 3))
    values[:, 3 : flow_features.SEEN] += rng.uniform(0, 0.12) * rng.standard_normal(
        (frames, flow_features.SEEN - 3)
    )
    values[values[:, flow_features.SEEN] == 0] = 0
    values[0] = 0  # A video's first frame has no flow.
    if rng.random() < 0.3:
        start = rng.integers(frames)
        values[start : start + rng.integers(1, 16)] = 0
