"""Held-out work with the hands, and locomotion, filmed and estimated without and with hands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose.benchmarks import hands_synthetic, held_out
from egopose.benchmarks.options import Options
from egopose.benchmarks.parallel import run_all
from egopose.estimation.estimator import Estimator
from egopose_control.regression.regressor import Regressor
from egopose_motion import InputError, Motion, body, state
from egopose_motion.local_pose import local_pose
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.skeleton import LIMB_JOINTS, SIDES
from egopose_perception.egomotion.stream import Features, FeatureStream
from egopose_perception.rendering.everyday import everyday_shot
from egopose_perception.rendering.film import Shot
from egopose_perception.rendering.rig import Mount
from egopose_perception.sensors.wrists import WristReader
from egopose_perception.sensors.wrists_geometry import view_of
from egopose_training.data import clip_index, retargeting

Row = dict[str, float]

WRISTS = [f"{side}_wrist" for side in SIDES]

_SEED = 2026
_WORK_S = 120.0  # In all, shared among the clips.
_LOCOMOTION = ("walk", "walk", "run")
_LOCOMOTION_S = 20.0  # Each.
_CHEST_EVERY = 5  # Of the clips of work. The other cameras are on the head.
_STRANGER_EVERY = 3
_CAMERAS = 4
_WRISTS, _ELBOWS = ([LIMB_JOINTS.index(f"{side}_{joint}") for side in SIDES] for joint in ("wrist", "elbow"))


class Case(NamedTuple):
    """One motion to film, at the wearer's true size."""

    truth: Motion
    q_head: np.ndarray
    scale: float
    is_work: bool
    mount: Mount = "head"


@dataclass(frozen=True)
class Filmed:
    """The features of one case without and with hands, and where the true wrists were."""

    case: Case
    plain: list[list[Features]]
    with_hands: list[list[Features]]
    from_camera: np.ndarray
    """(frames, 2, 3)."""
    in_view: np.ndarray
    """(frames, 2)."""


def measure(options: Options) -> dict[str, Row]:
    cases = work(options.data, options.splits) + locomotion(options.data, options.splits)
    flow_image = Regressor(options.models).flow_image
    trials = run_all(
        [partial(film, case, n, options.data, flow_image) for n, case in enumerate(cases)], "filming"
    )
    results = run_all(
        [partial(estimate, trial, options.models, options.assist) for trial in trials], "estimating"
    )
    return score(trials, results)


def work(data: Path, splits: Sequence[str]) -> list[Case]:
    """The middle of each clip in the category `hands`."""
    folder = data / "mocap_everyday"
    entries = [e for e in clip_index.read_index(folder) if e.split in splits and e.category == "hands"]
    results = retargeting.retarget_entries(folder, entries).values()
    clips = [clip for clip in results if isinstance(clip, Retargeted) and not clip.defects]
    if not clips:
        raise InputError(f"{folder} has no usable clip of hands in the split {' or '.join(splits)}")
    cases, length = [], int(_WORK_S / len(clips) * RATE)
    for number, clip in enumerate(clips, start=1):
        start = max(len(clip.subject) - length, 0) // 2
        positions = clip.subject.positions[start : start + length]
        truth = Motion(np.arange(len(positions)) / RATE, clip.subject.joint_names, positions)
        mount: Mount = "head" if number % _CHEST_EVERY else "chest"
        cases.append(Case(truth, clip.head_rotation[start : start + length], clip.scale, True, mount))
    return cases


def locomotion(data: Path, splits: Sequence[str]) -> list[Case]:
    """Joined sequences, long enough to count resets on."""
    joiner, cases = held_out.joiner_of(held_out.usable_clips(data, splits, locomotion=True).corrected), []
    for number, category in enumerate(_LOCOMOTION):
        rng = np.random.default_rng([_SEED, number])
        qpos = state.to_qpos(joiner.take(rng, int(_LOCOMOTION_S * RATE), {category: 1.0}))
        cases.append(Case(body.to_motion(qpos), body.head_rotation(qpos), 1.0, is_work=False))
    return cases


def film(case: Case, number: int, data: Path, flow_image: int = 0) -> Filmed:
    """`number` seeds the scene, the camera and the detections."""
    rng = np.random.default_rng([_SEED, number])
    shot = _shot(rng, case, data)
    lens, stated = shot.sensor.lens, shot.sensor.stated_lens
    hands = hands_synthetic.detections(
        rng, case.truth, case.scale, shot.path, lens, number % _STRANGER_EVERY == 0
    )
    plain_stream, masked_stream = (FeatureStream(stated, flow_image=flow_image) for _ in range(2))
    reader, plain, with_hands = WristReader(), [], []
    for frame in shot.frames():
        wrists, discs = reader.push(frame.time, hands[min(round(frame.time * RATE), len(hands) - 1)], stated)
        plain.append(plain_stream.push(frame.time, frame.image))
        with_hands.append(
            [replace(f, wrists=wrists) for f in masked_stream.push(frame.time, frame.image, discs)]
        )
    from_camera = hands_synthetic.from_camera(case.truth.joints(WRISTS), shot.path)
    return Filmed(case, plain, with_hands, from_camera, _in_view(case, shot))


def _shot(rng: np.random.Generator, case: Case, data: Path) -> Shot:
    """Of a few random cameras, the one that sees the wrists most, as whoever films hands would choose."""
    textures = held_out.textures(data)
    shots = [
        everyday_shot(rng, case.truth, case.q_head, textures, near=True, mount=case.mount, true_arms=True)
        for _ in range(_CAMERAS)
    ]
    return max(shots, key=lambda shot: _in_view(case, shot).sum())


def _in_view(case: Case, shot: Shot) -> np.ndarray:
    return (
        view_of(shot.sensor.lens).depth(hands_synthetic.from_camera(case.truth.joints(WRISTS), shot.path)) > 0
    )


def estimate(trial: Filmed, models: Path | None, assist: float) -> tuple[Motion, Motion]:
    """Without and with hands. The wearer's height is given."""
    height = trial.case.scale * body.HEIGHT
    plain, with_hands = (
        Estimator(height=height, models=models, assist=assist).replay(ticks)
        for ticks in (trial.plain, trial.with_hands)
    )
    return plain, with_hands


def wrists_from_camera(motion: Motion) -> np.ndarray:
    """(frames, 2, 3) the published wrists in the published camera's frame."""
    T_world_camera = motion.extras["T_world_camera"]
    return (motion.joints(WRISTS) - T_world_camera[:, None, :3, 3]) @ T_world_camera[:, :3, :3]


def score(trials: Sequence[Filmed], results: Sequence[tuple[Motion, Motion]]) -> dict[str, Row]:
    groups = {
        "work": [trial.case.is_work for trial in trials],
        "work, head": [trial.case.is_work and trial.case.mount == "head" for trial in trials],
        "work, chest": [trial.case.mount == "chest" for trial in trials],
        "locomotion": [not trial.case.is_work for trial in trials],
    }
    return {
        f"{group}{suffix}": _figures([(trials[n], results[n][mix]) for n in np.flatnonzero(chosen).tolist()])
        for group, chosen in groups.items()
        if any(chosen)
        for mix, suffix in enumerate(("", ", hands"))
    }


def _figures(pairs: Sequence[tuple[Filmed, Motion]]) -> Row:
    joints, from_camera, in_view = [], [], []
    for trial, motion in pairs:
        frames = slice(0, min(len(motion), len(trial.case.truth)))
        joints.append(local_pose(motion)[frames] - local_pose(trial.case.truth)[frames])
        from_camera.append(wrists_from_camera(motion)[frames] - trial.from_camera[frames])
        in_view.append(trial.in_view[frames])
    errors_mm, from_camera_mm = (
        1000 * np.linalg.norm(np.concatenate(each), axis=-1) for each in (joints, from_camera)
    )
    visible = np.concatenate(in_view)
    chosen = {
        "wrists_in_view_mm": errors_mm[:, _WRISTS][visible],
        "wrists_from_camera_mm": from_camera_mm[visible],
        "their_elbows_mm": errors_mm[:, _ELBOWS][visible],
        "other_wrists_mm": errors_mm[:, _WRISTS][~visible],
        "mpjpe_mm": errors_mm,
        "in_view_fraction": visible,
    }
    resets = sum(int(motion.extras["reset"].sum()) for _, motion in pairs)
    return {name: float(values.mean()) for name, values in chosen.items() if values.size} | {"resets": resets}
