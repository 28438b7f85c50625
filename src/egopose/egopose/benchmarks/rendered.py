"""Accuracy on video rendered from held-out motion capture, in held-out scenes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.estimator import Estimator
from egopose.summary import summarise
from egopose_motion import InputError, Motion, body, metrics, state
from egopose_motion.motion import RATE
from egopose_motion.retarget import Retargeted
from egopose_perception.rendering import film
from egopose_perception.rendering.textures import load_textures
from egopose_training import mocap
from egopose_training.joining import Joiner

_SEED = 2019  # Training draws from seeds of three numbers, so these scenes are not among its own.
_JOINED_SEQUENCES, _JOINED_SECONDS = 12, 25


def measure(
    data: Path, splits: Sequence[str], models: Path | None, assist: float
) -> dict[str, dict[str, float]]:
    """Figures for the locomotion of `splits`: each clip from a cold start, then joined into long walks."""
    index = [entry for entry in mocap.read_index(data / "mocap") if entry.split in splits]
    results = mocap.retarget_entries(data / "mocap", index)
    wanted = {entry: result for entry, result in results.items() if entry.category in mocap.LOCOMOTION}
    clips = {entry: r for entry, r in wanted.items() if isinstance(r, Retargeted) and not r.defects}
    if not clips:
        raise InputError(f"{data / 'mocap'} has no usable walk or run in the split {' or '.join(splits)}")
    textures = load_textures(data / "textures", held_out=True)

    def estimate(number: int, wearer: Motion, q_head: np.ndarray) -> Motion:
        shot = film.random_shot(np.random.default_rng([_SEED, number]), wearer, q_head, textures)
        motion = Estimator(camera=shot.sensor.stated_lens, models=models, assist=assist).run(shot.frames())
        extras = {key: values[: len(wearer)] for key, values in motion.extras.items()}
        return body.to_motion(extras["qpos"], extras=extras)

    pairs = {
        entry: (estimate(number, clip.subject, clip.head_rotation), clip.subject)
        for number, (entry, clip) in enumerate(tqdm(clips.items(), "clips", leave=False, disable=None))
    }
    rows = {"clips": _score(list(pairs.values())) | {"left_out": len(wanted) - len(clips)}}
    for split in splits if len(splits) > 1 else ():
        if chosen := [pair for entry, pair in pairs.items() if entry.split == split]:
            rows[f"clips: {split}"] = _score(chosen)

    joiner = Joiner(
        [mocap.Clip(entry, state.from_qpos(c.qpos), c.on_feet) for entry, c in clips.items()], False
    )
    joined = []
    for number in tqdm(range(_JOINED_SEQUENCES), "joined", leave=False, disable=None):
        mix = {"run": 1.0} if number % 3 == 2 else {"walk": 1.0}
        qpos = state.to_qpos(joiner.take(np.random.default_rng(number), int(_JOINED_SECONDS * RATE), mix))
        wearer = body.to_motion(qpos)
        joined.append((estimate(len(clips) + number, wearer, body.head_rotation(qpos)), wearer))
    return rows | {"joined": _score(joined)}


def _score(pairs: list[tuple[Motion, Motion]]) -> dict[str, float]:
    """Every frame counts the same. Each pair is an estimate and its truth."""
    frames = [len(truth) for _, truth in pairs]
    summaries = [summarise(estimate) for estimate, _ in pairs]
    minutes = sum(frames) / RATE / 60
    means = ("simulated_share", "mean_assist_force_n", "mean_assist_torque_nm")
    return {
        "sequences": len(pairs),
        "minutes": minutes,
        "mpjpe_mm": 1000 * float(np.average([metrics.mpjpe(*pair) for pair in pairs], weights=frames)),
        "best_fixed_pose_mm": 1000
        * metrics.best_fixed_pose_error(np.concatenate([metrics.local_pose(truth) for _, truth in pairs])),
        "resets_per_minute": sum(summary["resets"] for summary in summaries) / minutes,
        **{key: float(np.average([summary[key] for summary in summaries], weights=frames)) for key in means},
    }
