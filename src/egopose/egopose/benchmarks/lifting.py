"""The lifter on projected motion capture and on real detections, with each of its parts left out."""

import logging
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose.workflows import lift as workflow
from egopose_motion import InputError, Motion, body, metrics, rotations
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.camera import Camera
from egopose_perception.lifting import figure, picture, recording
from egopose_perception.lifting.lifter import Lifter, to_rays

_SEED = 2023
_SIZE = (1920, 1080)  # Pixels.
_LIMBS = len(LIMB_JOINTS)
_PIECE = 150  # Frames in one view.
_SETTINGS: dict[str, dict[str, Any]] = {
    "network": {"refine": False, "smooth": False},
    "refined": {"smooth": False},
    "smoothed": {"refine": False},
    "both": {},
    "both, as live": {"fit_build": False},
}
_CASES = {"2_px": (2, 0), "10_px": (10, 0), "2_px_two_hidden": (2, 2), "10_px_two_hidden": (10, 2)}


def project(rng: np.random.Generator, points: np.ndarray) -> np.ndarray:
    """(frames, points, 2) pixels of a random still camera that has all of them in its picture."""
    lens, centre = Camera.from_hfov(*_SIZE, rng.uniform(50, 80)), points.mean(axis=(0, 1))
    q_world_camera = rotations.from_euler("zyx", np.radians(rng.uniform([-180, -5, -5], [180, 25, 5])))
    around, place = (
        rotations.rotate(rotations.inverse(q_world_camera), points - centre),
        rng.uniform([3, -1, -0.2], [5.5, 1, 0.2]),
    )
    while True:
        seen = around + place
        pixels = [lens.cx, lens.cy] - lens.fx * seen[..., 1:] / seen[..., :1]
        if seen[..., 0].min() > 1.5 and np.all((pixels > 0) & (pixels < _SIZE)):
            return pixels
        place[0] += 0.25


def keypoints_of(qpos: np.ndarray, scale: float = 1.0, subject: Motion | None = None) -> np.ndarray:
    """(frames, points, 3) in the world. The `subject` gives the limbs, and carries the face and toes."""
    motion = body.to_motion(qpos, scale=scale)
    world = body.SKELETON.world_rotations(body.local_rotations(qpos))[:, figure.CARRIERS]
    points = motion.positions[:, figure.CARRIERS] + rotations.rotate(world, figure.PLACES * scale)
    if subject is not None:
        shift = subject.joints(LIMB_JOINTS) - points[:, :_LIMBS]
        points[:, :_LIMBS] += shift
        points[:, _LIMBS:-2] += shift[:, [3, 9]].mean(axis=1, keepdims=True)
        points[:, -2:] += shift[:, [2, 8]]
    return points


def measure(
    clips: dict[str, list[Retargeted]], detections: Path, models: Path | None
) -> dict[str, dict[str, float]]:
    """`clips` are by split. The lifter is not told the lens."""
    rng, lens, pieces = np.random.default_rng(_SEED), picture.lens(*_SIZE, None), []
    for split, clip in ((split, clip) for split, some in clips.items() for clip in some):
        points = keypoints_of(clip.qpos, clip.scale, clip.subject)
        for piece in np.array_split(points, -(-len(points) // _PIECE)):
            pieces.append((split, piece, project(rng, piece)))
    folders = sorted({file.parent for file in detections.rglob("*.json")})
    if not folders:
        raise InputError(f"{detections} holds no OpenPose files. Name their parent folder with --data")

    logging.getLogger(workflow.__name__).setLevel(logging.ERROR)  # Each picture's size is assumed.
    rows: dict[str, dict[str, float]] = {}
    for name, options in tqdm(_SETTINGS.items(), "lifting", leave=False, disable=None):
        row = rows[name] = {}
        for case, (noise, hidden) in _CASES.items():
            rng = np.random.default_rng(_SEED)
            people = [_detected(rng, pixels, noise, hidden) for _, _, pixels in pieces]
            motions = [
                recording.lift_person(np.arange(len(p)) / 30, p, lens, models=models, **options)
                for p in people
            ]
            errors = [
                metrics.procrustes_errors(m.joints(LIMB_JOINTS), p[1][:, :_LIMBS])
                for m, p in zip(motions, pieces, strict=True)
            ]
            row[f"procrustes_{case}_mm"] = _mean_mm(errors)
            if case == "2_px":
                for split in clips:
                    row[f"  on {split}"] = _mean_mm(
                        e for e, p in zip(errors, pieces, strict=True) if p[0] == split
                    )
                jolts = (np.diff(m.joints(LIMB_JOINTS), 2, axis=0) for m in motions)
                row["  acceleration_m_s2"] = 0.9 * _mean_mm(np.linalg.norm(each, axis=-1) for each in jolts)
                row["  flips"] = sum(map(recording.flips, motions))
                clean = people
        real = [workflow.lift(folder, models=models, **options)[1] for folder in folders]
        misses = [100 * each["reprojection_error"] for each in real]
        row |= {"real_reprojection_percent": float(np.mean(misses)), "  worst_recording": max(misses)}
        row["real_flips"] = sum(each["flips"] for each in real)
        row["frames_per_second"] = _rate([to_rays(person, lens) for person in clean[:20]], name, models)
    return rows


def _mean_mm(parts: Iterable[np.ndarray]) -> float:
    return 1000 * float(np.concatenate(list(parts)).mean())


def _detected(rng: np.random.Generator, pixels: np.ndarray, noise: float, hidden: int) -> np.ndarray:
    """Hidden joints stay so for the whole view, where no smoothing can bring them back."""
    person = np.concatenate([rng.normal(pixels, noise), np.ones_like(pixels[..., :1])], axis=-1)
    person[:, rng.choice(_LIMBS, hidden, replace=False)] = np.nan, np.nan, 0
    return person


def _rate(people: Sequence[np.ndarray], setting: str, models: Path | None) -> float:
    """One frame at a time. The network alone includes its NSDMs."""
    options, frames = _SETTINGS[setting], np.concatenate(people)
    lifter = Lifter(models, options.get("refine", True), options.get("smooth", True))
    started = time.perf_counter()
    for number, points in enumerate(frames):
        if setting == "network":
            lifter.network(points[:, :2])
        else:
            lifter.push(number / 30, points)
    return len(frames) / (time.perf_counter() - started)
