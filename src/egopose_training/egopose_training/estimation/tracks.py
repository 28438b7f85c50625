"""What the policy trains on: clean motion capture, and the regressor's output for video that it never saw."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs.sensors import HEAD, VIDEO
from egopose_training.config import TrainingConfig
from egopose_training.data import footage, hand_held, mocap, takes
from egopose_training.estimation import inference, sensor_mix
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.rl.environment import Track, clean_track

_CLEAN_FRAMES = 360
_HAND_HELD_FRACTION = 0.25  # Of the tracks.
_BLACKOUT_FRACTION = 0.06  # Of the tracks, in which vision is lost for good, so that the body learns to stop.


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
    rng = np.random.default_rng(config.seed)
    filmed = footage.load(work, config, *footage.UNSEEN)
    flow, truth = filmed.features.astype(np.float32), filmed.states
    count, frames, _ = flow.shape
    flow[::2] = VIDEO.mirrored(flow[::2])
    truth[::2] = state.mirrored(truth[::2])
    for take in np.flatnonzero(rng.random(count) < _HAND_HELD_FRACTION):
        hand_held.augment(rng, flow[take], np.zeros_like(filmed.camera[0]))
    for take in np.flatnonzero(rng.random(count) < _BLACKOUT_FRACTION):
        flow[take, rng.integers(frames // 2) :] = 0
    fractions = {HEAD.name: config.regressor.tracked_share}
    features = sensor_mix.add_sensors(rng, fractions, flow, truth, filmed.camera)

    references, blindness = inference.estimate(network, features, config.regressor.look_ahead)
    estimated = references[..., reference.STATE]
    truth = hand_held.side_to_follow(truth, estimated)[:, : estimated.shape[1]]
    # The policy knows no more than the regressor, so part of the gap to the truth is only noise to it.
    towards_truth = config.policy.truth_share * (1 - blindness[..., None])
    targets = estimated + towards_truth * (truth - estimated)
    return [
        Track(references=seen, targets=rewarded) for seen, rewarded in zip(references, targets, strict=True)
    ]
