"""The detector and the lifter on real video, against triangulation, and how still a marcher stays."""

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose.benchmarks import posed, triangulation
from egopose.benchmarks.lifting import keypoints_of
from egopose.workflows import lift as workflow
from egopose.workflows.live_lifting import LiveLifter
from egopose_motion import InputError, body, metrics
from egopose_motion.detections.following import follow
from egopose_motion.motion import RATE
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.camera import Camera
from egopose_perception.detectors.body import BodyDetector
from egopose_perception.lifting import picture, recording, video
from egopose_perception.sources.open import open_source

Rows = dict[str, dict[str, float]]
_SEED = 2024
_MM = 1000
_PORTRAIT = (1080, 1920)  # Pixels.
_MARCH_VIEWS = 16
_MARCH_SECONDS = 6.0
_CAMERA_HEIGHTS_M = (0.2, 1.0, 1.5)
_REAL_MARCH = "openpose/workout_march"


class Filmed(NamedTuple):
    """One person's keypoints, with the lens that the lifter assumes."""

    time: np.ndarray
    person: np.ndarray
    lens: Camera


def measure(data: Path, models: Path | None) -> Rows:
    rows = four_cameras(data / "video" / "four_cameras", models)
    for name, marches in (("real march", [real_march(data)]), ("posed marches", posed_marches(_MARCH_VIEWS))):
        offline = [recording.lift_person(*march, models=models).joint("pelvis") for march in marches]
        rows[name] = {
            "furthest_from_the_spot_mm": max(map(wander_mm, offline)),
            "  live": max(wander_mm(live_pelvis(march, models)) for march in marches),
        }
    return rows


def four_cameras(folder: Path, models: Path | None = None) -> Rows:
    """Each view alone, with its lens untold, against the detector's own points triangulated from all."""
    views = triangulation.read_views(folder / "Calib.qca.txt")
    people, motions, rates = [], [], []
    for name in views:
        detector, started = BodyDetector(), time.process_time()
        detections, size = video.detect(open_source(folder / f"{name}.mp4", colour=True), detector)
        rates.append(len(detections.time) / (time.process_time() - started))
        people.append(follow(detections))
        lens = picture.lens(*size, None)
        motions.append(recording.lift_person(detections.time, people[-1], lens, models=models))
    if len({len(person) for person in people}) != 1:
        raise InputError(f"the videos in {folder} differ in length. Cut them to the same frames")
    truth, misses = triangulation.triangulate(
        list(views.values()), np.array(people)[:, :, : len(LIMB_JOINTS)]
    )
    known = np.isfinite(truth).all(axis=(1, 2))
    return {
        name: {
            "procrustes_mm": _MM
            * float(metrics.procrustes_errors(motion.joints(LIMB_JOINTS)[known], truth[known]).mean()),
            "rays_from_the_truth_mm": _MM * float(np.nanmedian(miss)),
            "detected_frames_per_second": rate,
        }
        for name, motion, miss, rate in zip(views, motions, misses, rates, strict=True)
    }


def real_march(data: Path) -> Filmed:
    detections, size, _ = workflow.open_keypoints(data / _REAL_MARCH, None, None, None)
    return Filmed(detections.time, follow(detections), picture.lens(*size, None))


def posed_marches(count: int) -> list[Filmed]:
    """From evenly spread sides, each with its own pace, distance and untold lens."""
    rng, marches = np.random.default_rng(_SEED), []
    for view in range(count):
        qpos = posed.march(
            _MARCH_SECONDS, knee_lift=rng.uniform(0.6, 1.5), steps_per_second=rng.uniform(1.4, 2.2)
        )
        lens, height = (
            Camera.from_hfov(*_PORTRAIT, rng.uniform(35, 50)),
            _CAMERA_HEIGHTS_M[view % len(_CAMERA_HEIGHTS_M)],
        )
        person = posed.detected(
            rng, keypoints_of(qpos), lens, 2 * np.pi * view / count, rng.uniform(2.5, 4), height
        )
        marches.append(Filmed(np.arange(len(qpos)) / RATE, person, picture.lens(*_PORTRAIT, None)))
    return marches


def live_pelvis(filmed: Filmed, models: Path | None = None) -> np.ndarray:
    """(frames, 3) as the lifter's node gives it."""
    lifter, states = LiveLifter(models, body.HEIGHT, refine=True, smooth=True), []
    for moment, person in zip(filmed.time, filmed.person, strict=True):
        states += lifter.push(moment, person[None], filmed.lens)
    return np.array([each.qpos[body.ROOT_POSITION] for each in states + lifter.finish()])


def wander_mm(pelvis: np.ndarray) -> float:
    """How far (frames, 3) places get from their median on the floor."""
    places = pelvis[:, :2]
    return _MM * float(np.linalg.norm(places - np.median(places, axis=0), axis=1).max())
