"""The `imu-forward` stage: fits the weights of the cues that show which way an IMU faces without video."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from tqdm import tqdm

from egopose_motion import body, rotations, state
from egopose_motion.inputs import imu_synthesis
from egopose_motion.inputs.head_track import ROTATION
from egopose_motion.motion import RATE
from egopose_perception.rendering import rig
from egopose_perception.sensors import imu_forward_file
from egopose_perception.sensors.imu_calibrating import SURE_FACING
from egopose_perception.sensors.imu_facing import CUE_NAMES, YAWS, Cues, measure_cues
from egopose_perception.sensors.imu_signals import motion_of
from egopose_training.data import mocap, takes
from egopose_training.data.mocap import EVERYDAY
from egopose_training.data.provenance import provenance
from egopose_training.data.themes import THEMES, load_joiner
from egopose_training.job import Job

TAKES = {"train": 600, "validation": 150}

_SEED = 30  # Sets these takes apart from the other stages'.
_TAKE_FRAMES = int(20 * RATE)
_BRIEF_S = 5.0  # A live IMU must settle on about this much.
_BRIEF_EVERY = 4  # One take in so many is also judged by its start alone.
_CLIP_CATEGORIES = ("walk", "run", "bend", "sit")
_LEAST_CLIP_FRAMES = int(4 * RATE)
_STRAP_FRACTION = 0.4
_IMU_RATE_HZ = 100.0
_WEIGHT_DECAY = 0.1
_DECIMALS = 2


class _Example(NamedTuple):
    """The cues of an IMU that has the head's own axes."""

    kind: str
    cues: Cues


def train_imu_forward(job: Job) -> None:
    seed = job.config.seed
    weights = _fit([each.cues for each in _examples(job.work, "train", seed)]).round(_DECIMALS)
    held_out = list(_examples(job.work, "validation", seed))
    scores = {
        kind: _scores([each.cues for each in held_out if each.kind == kind], weights)
        for kind in sorted({each.kind for each in held_out})
    }
    data = provenance(job.work, job.config, video="none")["data"]
    manifest = {"seed": seed, "takes": TAKES["train"], "data": data}
    if (job.work / EVERYDAY).is_dir():
        manifest["everyday_data"] = provenance(job.work / EVERYDAY, job.config, video="none")["data"]
    # Without validation clips the training clips stand in, and the scores flatter.
    split = "validation" if mocap.load_clips(job.work, "validation") else "train"
    manifest |= {"scored_on": split, "scores": scores}
    path = job.models / imu_forward_file.NAME
    imu_forward_file.save_weights(path, dict(zip(CUE_NAMES, weights.tolist(), strict=True)), manifest)
    for kind, score in scores.items():
        print(
            f"{score['count']} {kind} of the {split} split: median error {score['median_error_deg']}°, "
            f"{score['backwards']} backwards, {score['backwards_and_sure']} of them without a warning"
        )
    print(f"Wrote {path}. To use it, copy it over {imu_forward_file.SHIPPED}")


def _examples(work: Path, split: str, seed: int) -> Iterator[_Example]:
    rng = np.random.default_rng([seed, _SEED + list(TAKES).index(split)])
    joiner = load_joiner(work, split)
    for index in tqdm(range(TAKES[split]), f"imu-forward, {split}", unit="take"):
        states = takes.random_take(rng, joiner, _TAKE_FRAMES, takes.random_theme(rng, THEMES))
        track = imu_synthesis.realistic_track(rng, _device_poses(rng, states), _IMU_RATE_HZ)
        yield _Example("takes", measure_cues(motion_of(track)))
        if index % _BRIEF_EVERY == 0:
            yield _Example("brief takes", measure_cues(motion_of(track, end=_BRIEF_S)))
    # No take sits down, and a take's head is varied. Clips as captured keep the subjects' own habits.
    for states in _captured_states(work, split):
        track = imu_synthesis.realistic_track(rng, _device_poses(rng, states), _IMU_RATE_HZ)
        yield _Example("clips", measure_cues(motion_of(track)))


def _captured_states(work: Path, split: str) -> list[np.ndarray]:
    clips = mocap.load_clips(work, split)
    if (work / EVERYDAY).is_dir():
        clips += mocap.load_clips(work / EVERYDAY, split)
    return [
        clip.states[:_TAKE_FRAMES].astype(float)
        for clip in clips
        if clip.entry.category in _CLIP_CATEGORIES and len(clip.states) >= _LEAST_CLIP_FRAMES
    ]


def _device_poses(rng: np.random.Generator, states: np.ndarray) -> np.ndarray:
    """(frames, 7) of a device on the head, at times on a strap."""
    qpos = state.to_qpos(states)
    poses = imu_synthesis.poses_on_head(rng, qpos)
    if rng.random() < _STRAP_FRACTION:
        q_wobble = rig.strap_wobble(rng, body.to_motion(qpos))
        poses[:, ROTATION] = rotations.multiply(poses[:, ROTATION], q_wobble)
    return poses


def _true_yaw(level_from_imu: np.ndarray) -> float:
    """Of the head's forward, in level axes. It is read from the head's left, which a nod leaves level."""
    left = level_from_imu[:, 1]
    return float(np.arctan2(-left[0], left[1]))


def _fit(examples: list[Cues]) -> np.ndarray:
    """(cues,) the weights under which the true directions are likeliest. The loss is convex."""
    votes = np.array([each.votes() for each in examples])
    nearest = [np.abs(rotations.wrap(YAWS - _true_yaw(each.level_from_imu))).argmin() for each in examples]
    true_votes = votes[np.arange(len(examples)), nearest].sum(axis=0)

    def loss_and_gradient(weights: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = votes @ weights
        loss = logsumexp(log_odds, axis=1).sum() - true_votes @ weights
        gradient = np.tensordot(softmax(log_odds, axis=1), votes) - true_votes
        return loss + _WEIGHT_DECAY * weights @ weights / 2, gradient + _WEIGHT_DECAY * weights

    return np.asarray(minimize(loss_and_gradient, np.zeros(len(CUE_NAMES)), jac=True, method="BFGS").x)


def _scores(examples: list[Cues], weights: np.ndarray) -> dict[str, float]:
    found = [each.facing(weights) for each in examples]
    errors_deg = np.degrees(np.abs([_true_yaw(each.rotation) for each in found]))
    is_sure = np.array([each.certainty >= SURE_FACING for each in found])
    is_backwards = errors_deg > 90
    return {
        "count": len(examples),
        "median_error_deg": round(float(np.median(errors_deg)), 1),
        "sure": int(is_sure.sum()),
        "backwards": int(is_backwards.sum()),
        "backwards_and_sure": int(np.sum(is_backwards & is_sure)),
    }
