"""What the policy trains on: clean motion capture, and the regressor's output for video that it never saw."""

from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from egopose_control.regression import reference
from egopose_control.regression.conditioning import Conditioner
from egopose_control.regression.mirroring import Blender, blend_turns
from egopose_motion import state
from egopose_motion.inputs import flow_features, head_features
from egopose_training.config import TrainingConfig
from egopose_training.data import footage, hand_held, mocap, takes
from egopose_training.estimation import head_tracks
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.rl.environment import Track, clean_track

_CLEAN_FRAMES, _AT_ONCE = 360, 64
_CARRIED = 0.25  # Share of tracks that are made to look hand-held.
_BLACKOUTS = 0.06  # Share of tracks in which vision is lost for good, so that the body learns to stop.


def clean_tracks(work: Path, count: int, seed: int) -> list[Track]:
    if count == 0:
        return []
    rng = np.random.default_rng(seed)
    joiner = takes.joiner_of(mocap.load_clips(work, "train"))
    numbers = tqdm(range(count), desc="joining clips", unit="take", disable=None)
    return [
        clean_track(takes.random_take(rng, joiner, _CLEAN_FRAMES, takes.random_theme(rng))) for _ in numbers
    ]


def estimated_tracks(work: Path, config: TrainingConfig, network: RegressorNetwork) -> list[Track]:
    filmed, rng = footage.load(work, config, *footage.UNSEEN), np.random.default_rng(config.seed)
    values, truth = filmed.features.astype(np.float32), filmed.states
    values[::2] = flow_features.mirrored(values[::2])
    truth[::2] = state.mirrored(truth[::2])
    for take in np.flatnonzero(rng.random(len(values)) < _CARRIED):
        hand_held.augment(rng, values[take], np.zeros_like(filmed.camera[0]))
    for take in np.flatnonzero(rng.random(len(values)) < _BLACKOUTS):
        values[take, rng.integers(values.shape[1] // 2) :] = 0
    heads = head_tracks.track(rng, config.regressor.tracked_share, values, truth, filmed.camera)
    references, blindness = estimate(network, values, heads, config.regressor.look_ahead)
    truth = hand_held.side_to_follow(truth, references[..., reference.STATE])
    # The policy knows no more than the regressor, so part of the gap to the truth is only noise to it.
    estimated, share = (
        references[..., reference.STATE],
        config.policy.truth_share * (1 - blindness[..., None]),
    )
    targets = estimated + share * (truth[:, : references.shape[1]] - estimated)
    return [Track(*pair) for pair in zip(references, targets, strict=True)]


@torch.no_grad()
def estimate(
    network: RegressorNetwork, values: np.ndarray, heads: np.ndarray, look_ahead: int
) -> tuple[np.ndarray, np.ndarray]:
    """(takes, frames - look_ahead, ...) references and blindness, as the running regressor has them."""
    parts = [
        _estimate(network, values[at : at + _AT_ONCE], heads[at : at + _AT_ONCE], look_ahead)
        for at in range(0, len(values), _AT_ONCE)
    ]
    references, blindness = (np.concatenate(part) for part in zip(*parts, strict=True))
    return references, blindness


def _estimate(
    network: RegressorNetwork, values: np.ndarray, heads: np.ndarray, look_ahead: int
) -> tuple[np.ndarray, np.ndarray]:
    both = np.concatenate([values, flow_features.mirrored(values)])
    heads = np.concatenate([heads, heads * head_features.SIGN])
    memory = torch.zeros(len(both), network.memory_size)
    outputs = network.eval().sequence(torch.from_numpy(both), torch.from_numpy(heads), memory)[0]
    raw, blender = outputs.references.numpy(), Blender()
    yaw_offset, camera_yaw_rate = (blend_turns(turns.numpy()) for turns in outputs[1:3])
    lost = (both[..., flow_features.SEEN] == 0) & (heads[..., head_features.GIVEN] == 0)
    lost[:, 0] = False
    conditioner, references, blindness = Conditioner(yaw_offset[:, look_ahead], lost[:, 0]), [], []
    for frame in range(values.shape[1] - look_ahead):
        newest = frame + look_ahead
        blended = blender(raw[:, newest])
        references.append(
            conditioner(blended, camera_yaw_rate[:, frame], yaw_offset[:, newest], lost[:, frame])
        )
        blindness.append(conditioner.blindness)
    return np.stack(references, axis=1)[: len(values)], np.stack(blindness, axis=1)[: len(values)]
