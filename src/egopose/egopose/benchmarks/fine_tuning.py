"""What fine-tuning gains, for a person and a kind of place that the shipped models never met."""

import os
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose.benchmarks.held_out import joiner_of
from egopose.demo import write_video
from egopose.estimation.estimator import Estimator
from egopose_control import SHIPPED_MODELS
from egopose_motion import Motion, body, rotations, save_motion, state
from egopose_motion.metrics import scoring
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_perception.camera import Camera
from egopose_perception.rendering import film, rig, scenery, sensor
from egopose_perception.sources.open import open_source
from egopose_training import stages
from egopose_training.config import FINE_TUNING
from egopose_training.data import augmentation, pairs
from egopose_training.data.clip_index import Entry
from egopose_training.data.joining import Joiner
from egopose_training.job import Job, Pair

_SEED = 2022
_RECORDINGS = 4
_SECONDS = 30
_LENS = Camera.from_hfov(160, 120, 90.0)
_DOWNWARD = np.radians(35)  # Training's mounts look 6° down, give or take 10°.


def measure(
    clips: Mapping[Entry, Retargeted], textures: np.ndarray, models: Path | None, assist: float
) -> dict[str, dict[str, float | None]]:
    """The subject with most `clips` gives two in three to learn from. The rest are filmed in other places."""
    subject = Counter(entry.subject for entry in clips).most_common(1)[0][0]
    own = [entry for entry in clips if entry.subject == subject]
    learned, scored = ([e for n, e in enumerate(own) if (n % 3 == 2) == held] for held in (False, True))
    rng = np.random.default_rng(_SEED)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        starts = rng.integers(10, 90, _RECORDINGS)
        recordings = []
        for number, start in enumerate(starts):
            pair = Pair(folder / f"{number}.mp4", folder / f"{number}.bvh", _LENS)
            joiner = joiner_of({entry: clips[entry] for entry in learned})
            save_motion(_record(rng, joiner, textures, pair.video, start), pair.motion)
            recordings.append(pair)
        found = pairs.run(folder, recordings, FINE_TUNING.render)
        job = Job(folder, FINE_TUNING, os.cpu_count() or 1, start_from=models or SHIPPED_MODELS)
        for stage in stages.FINE_TUNING_STAGES[1:]:
            stages.run(job, stage)

        joiner = joiner_of({entry: clips[entry] for entry in scored or learned})
        videos = [folder / f"unseen_{number}.mp4" for number in range(_RECORDINGS)]
        truths = {video: _record(rng, joiner, textures, video, 0) for video in videos}
        rows = {"before": _score(truths, models, assist), "after": _score(truths, folder / "models", assist)}
    misses = np.abs([each.offset for each in found] - starts / RATE)
    rows["after"]["largest_offset_error_ms"] = 1000 * float(misses.max())
    return rows


def _record(
    rng: np.random.Generator, joiner: Joiner, textures: np.ndarray, video: Path, start: int
) -> Motion:
    """Films a walk through a thicket of poles, from frame `start` on, and returns the whole walk."""
    states = augmentation.bend_path(rng, joiner.take(rng, int(_SECONDS * RATE) + start, {"walk": 1.0}), 0.4)
    qpos = state.to_qpos(augmentation.vary_head(rng, states, reach=0.15, hold=3.0))
    walk, q_head = body.to_motion(qpos, extras={"qpos": qpos}), body.head_rotation(qpos)
    position = walk.joint("head") + rotations.rotate(q_head, np.array([0.12, 0.0, 0.2]))
    path = rig.CameraPath(position, rotations.multiply(q_head, rotations.about("y", _DOWNWARD)))
    places = rng.choice(position[:, :2], 400) + rng.normal(0, 2.0, (400, 2))
    clear = np.linalg.norm(places[:, None] - position[::5, :2], axis=-1).min(axis=1) > 0.45
    poles = scenery.box(
        np.column_stack([places, np.full(400, 2.0)])[clear], (0.04, 0.04, 2.0), 0.0, scenery.CLOTH
    )
    scene = replace(scenery.random_scene(rng, position, len(textures), "open"), solids=poles)
    shot = film.Shot(
        path, scene, sensor.Sensor(_LENS, _LENS, readout=0.015), textures, int(rng.integers(2**31))
    )
    write_video(video, [frame.image for frame in shot.frames()][start:])
    return walk


def _score(truths: Mapping[Path, Motion], models: Path | None, assist: float) -> dict[str, float | None]:
    scores = [
        scoring.score(Estimator(camera=_LENS, models=models, assist=assist).run(open_source(video)), truth)
        for video, truth in truths.items()
    ]
    figures = scoring.overall(scores).figures()
    shown = ("mpjpe_mm", "best_fixed_pose_mm", "mean_speed_m_s", "true_mean_speed_m_s", "resets_per_minute")
    return {key: figures[key] for key in shown}
