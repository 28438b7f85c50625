"""What the policy trains on: clean motion capture, and the regressor's output."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs.sensors import IMU, VIDEO
from egopose_training.config import TrainingConfig
from egopose_training.data import footage, hand_held, repertoire, routines
from egopose_training.estimation import batches, inference
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.sensor_mix import Mix
from egopose_training.rl.environment import Track, clean_track

_CLEAN_FRAMES = 360
_WITH_IMU_FRACTION = 0.35
_LIVELY_M_S = 3.0
_LIVELY_CLIMB_M_S = 0.3
_LEAST_EFFORT = 0.01  # So that any take can be drawn.
_HAND_HELD_FRACTION = 0.25  # Of the tracks.
_BLACKOUT_FRACTION = 0.06  # Of the tracks, in which vision is lost for good, so that the body learns to stop.


def clean_tracks(work: Path, config: TrainingConfig, count: int, seed: int) -> list[Track]:
    """Half have the filmed takes' routines, and half the unfilmed ones', with more stairs and seats."""
    if count == 0:
        return []
    rng = np.random.default_rng(seed)
    motions = repertoire.load(work, "train")
    mixes = (config.render.routines, config.render.unfilmed_routines)
    tracks = []
    for number in tqdm(range(count), desc="joining clips", unit="take", disable=None):
        routine = routines.random_routine(rng, mixes[number % len(mixes)])
        tracks.append(clean_track(routines.random_take(rng, motions, _CLEAN_FRAMES, routine)))
    return tracks


def estimated_tracks(work: Path, config: TrainingConfig, network: RegressorNetwork) -> list[Track]:
    """Of video that the regressor never saw, so that they have its real errors."""
    rng = np.random.default_rng(config.seed)
    filmed = footage.load_worn(work, config, *footage.UNSEEN)
    return _estimated(rng, filmed, np.arange(len(filmed.states)), config, network)


def lively_tracks(work: Path, config: TrainingConfig, network: RegressorNetwork) -> list[Track]:
    """Of the regressor's own takes, mostly runs and stairs. They are rare, and where the policy fails."""
    if config.policy.lively_takes == 0:
        return []
    rng = np.random.default_rng([config.seed, config.policy.lively_takes])
    filmed = footage.load_worn(work, config, "sketches")
    chances = liveliness(filmed.states, filmed.climb)
    pieces = rng.choice(len(chances), config.policy.lively_takes, p=chances / chances.sum())
    return _estimated(rng, filmed, pieces, config, network)


def liveliness(states: np.ndarray, climb: np.ndarray) -> np.ndarray:
    """(takes,) above 0 and up to 1, from (takes, frames, ...)."""
    speed = np.linalg.norm(states[..., state.VELOCITY], axis=-1)
    effort = np.maximum(speed / _LIVELY_M_S, np.abs(climb) / _LIVELY_CLIMB_M_S)
    return np.mean(effort.clip(_LEAST_EFFORT, 1) ** 2, axis=1, dtype=float)


def _estimated(
    rng: np.random.Generator,
    filmed: footage.Footage,
    pieces: np.ndarray,
    config: TrainingConfig,
    network: RegressorNetwork,
) -> list[Track]:
    mix = Mix(
        with_imu=_WITH_IMU_FRACTION if IMU in network.sensors else 0.0,
        with_head_poses=config.regressor.tracked_share,
        with_video=0.4,
        hand_held=_HAND_HELD_FRACTION,
        mirrored=True,
    )
    batch = batches.sample(rng, filmed, pieces, mix)
    features, truth = {name: values.numpy() for name, values in batch.features.items()}, batch.states.numpy()
    count, frames, _ = truth.shape
    for take in np.flatnonzero(rng.random(count) < _BLACKOUT_FRACTION):
        features[VIDEO.name][take, rng.integers(frames // 2) :] = 0

    references, blindness, footing = inference.estimate(network, features, config.regressor.look_ahead)
    estimated = references[..., reference.STATE]
    truth = hand_held.side_to_follow(truth, estimated)[:, : estimated.shape[1]]
    # The policy knows no more than the regressor, so part of the gap to the truth is only noise to it.
    towards_truth = config.policy.truth_share * (1 - blindness[..., None])
    targets = estimated + towards_truth * (truth - estimated)
    return [Track(*series) for series in zip(references, targets, footing, strict=True)]
