"""The coach's review of a motion, into a folder of results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from egopose.outputs import summary
from egopose.outputs.attempts import essential, summarised
from egopose.outputs.folder import Results, motion_file
from egopose.report.additions import Additions, Companion, Row, Table
from egopose.report.series import Series
from egopose.workflows.reporting import ReportVideo, write_report
from egopose_analysis.coaching.coach import Coach
from egopose_analysis.coaching.repetition import Repetition, Skipped
from egopose_analysis.figure import Figure
from egopose_analysis.resampling import at_30_hz
from egopose_motion import Motion, drawing, save_motion
from egopose_motion.skeleton import STANDARD_JOINTS

RESULTS = Results("coaching", ("corrected.npz",))
CAUTION = "This is no medical advice."
_MOTION_SUFFIXES = (".npz", ".bvh")
_MOST_LISTED = 6  # Times in one warning.
_FADE = 0.3  # Seconds over which a correction comes and goes, before and after its repetition.


def stored_motion(path: Path) -> Path | None:
    """The motion file that a path stands for. None for what must be lifted first."""
    file = motion_file(path)
    return file if file.suffix.lower() in _MOTION_SUFFIXES else None


def _repetitions(found: Sequence[Repetition | Skipped]) -> list[Repetition]:
    return [each for each in found if isinstance(each, Repetition)]


def summarise(source: Path, found: Sequence[Repetition | Skipped], coach: Coach) -> dict[str, Any]:
    repetitions = _repetitions(found)
    skipped = [each for each in found if isinstance(each, Skipped)]
    commonest = Counter(each.exercise for each in repetitions).most_common(1)
    return {
        **summary.header(source, RESULTS.kind),
        "exercise": commonest[0][0] if commonest else None,
        "count": len(repetitions),
        "correct_count": sum(each.correct for each in repetitions),
        "unreadable_count": sum(not each.readable for each in repetitions),
        "repetitions": [each.as_dict() for each in repetitions],
        "skipped": [
            each._asdict() | {"start": round(each.start, 3), "end": round(each.end, 3)} for each in skipped
        ],
        "warnings": list(_warnings(repetitions, skipped, coach)),
    }


def _warnings(repetitions: list[Repetition], skipped: list[Skipped], coach: Coach) -> Iterator[str]:
    if not repetitions and coach.named:
        yield f"the motion holds no {coach.named}"
    elif not repetitions:
        yield f"the motion is none of the exercises: {', '.join(coach.exercises)}"
    elif skipped:
        starts = ", ".join(f"{each.start:.1f}" for each in skipped[:_MOST_LISTED])
        more = f" and {len(skipped) - _MOST_LISTED} more" if len(skipped) > _MOST_LISTED else ""
        yield f"other movements are not counted: at {starts} s{more}"
    for name, count in Counter(each.resembles for each in skipped if each.resembles).most_common(1):
        yield f"{count} of {len(repetitions) + len(skipped)} movements look like {name}. Check --exercise"
    for name, count in Counter(e.resembles for e in repetitions if e.resembles != e.exercise).most_common(1):
        yield f"{count} of {len(repetitions)} repetitions look like {name}. Check --exercise"


def describe(found: Sequence[Repetition | Skipped], content: dict[str, Any]) -> str:
    if not content["count"]:
        return "No repetition of a known exercise was found."
    lines = [
        f"{n}. {each.start:.1f} s, {each.describe()}" for n, each in enumerate(_repetitions(found), start=1)
    ]
    unreadable = content["unreadable_count"]
    total = f"{content['correct_count']} of {content['count'] - unreadable} correct"
    return "\n".join([*lines, f"{total}{f', and {unreadable} unreadable' if unreadable else ''}. {CAUTION}"])


def corrected_motion(time: np.ndarray, joints: np.ndarray, repetitions: list[Repetition]) -> Motion:
    """The whole recording, with each repetition replaced by its correction."""
    changes, weights = np.zeros_like(joints), np.zeros(len(time))
    for repetition in repetitions:
        first, after = np.searchsorted(time, [repetition.start - 1e-6, repetition.end + 1e-6])
        near = np.arange(*np.searchsorted(time, [repetition.start - _FADE, repetition.end + _FADE]))
        within = np.clip(near, first, after - 1)
        weight = np.maximum(0, 1 - np.abs(time[near] - time[within]) / _FADE)
        changes[near] += weight[:, None, None] * (
            repetition.corrected.positions[within - first] - joints[within]
        )
        weights[near] += weight
    blended = joints + changes / np.maximum(weights, 1)[:, None, None]
    return Motion(time, STANDARD_JOINTS, Figure.of(joints).with_limbs(blended, blended))


def write_results(
    folder: Path,
    motion: Motion,
    found: Sequence[Repetition | Skipped],
    content: dict[str, Any],
    report: bool,
    preview: ReportVideo | None = None,
) -> None:
    repetitions = _repetitions(found)
    time, joints = at_30_hz(motion)
    corrected = corrected_motion(time, joints, repetitions)
    with RESULTS.staged(folder) as scratch:
        if repetitions:
            with essential(folder):
                save_motion(corrected, scratch / "corrected.npz")
        with summarised(scratch, content):
            if report:
                additions = _additions(joints, corrected, repetitions) if repetitions else None
                write_report(scratch, _to_draw(motion, time, joints), content, preview, additions)


def _to_draw(motion: Motion, time: np.ndarray, joints: np.ndarray) -> Motion:
    """The stick figure, with a lifted body's place in the picture."""
    drawn, extras = drawing.stick_figure(time, joints), motion.extras
    if not {"projections", "detections", "detection_names", "image_size"} <= extras.keys():
        return drawn
    frames = np.interp(time, motion.time, np.arange(len(motion))).round().astype(int)
    pixels = extras["projections"][
        np.ix_(frames, [motion.joint_names.index(name) for name in STANDARD_JOINTS])
    ]
    flat = drawing.stick_figure(time, np.pad(pixels, [(0, 0), (0, 0), (0, 1)]))
    picture = {"projections": flat.positions[..., :2], "detections": extras["detections"][frames]}
    return replace(drawn, extras=picture | {key: extras[key] for key in ("detection_names", "image_size")})


def _additions(joints: np.ndarray, corrected: Motion, repetitions: list[Repetition]) -> Additions:
    wrong, unreadable, rows = np.zeros(len(joints), bool), np.zeros(len(joints), bool), []
    for number, each in enumerate(repetitions, start=1):
        is_wrong = each.readable and not each.correct
        during = (corrected.time >= each.start) & (corrected.time < each.end)
        wrong[during], unreadable[during] = is_wrong, not each.readable
        cells = [
            str(number),
            f"{each.start:.1f} to {each.end:.1f} s",
            each.exercise.replace("_", " "),
            each.verdict,
        ]
        cells += [f"{each.confidence:.0%}" if each.readable else "", "; ".join(each.advice)]
        rows.append(Row(each.start, each.end, cells, wrong=is_wrong))
    return Additions(
        [Companion("corrected", drawing.stick_figure(corrected.time, corrected.positions).positions)],
        [
            Series(
                "Correction", "cm", 100 * np.linalg.norm(corrected.positions - joints, axis=-1).mean(axis=1)
            )
        ],
        {"wrong": wrong, "vision_lost": unreadable},
        Table(
            ["No.", "Time", "Exercise", "Verdict", "Confidence", "Advice"],
            rows,
            f"Click a row to go there. {CAUTION}",
        ),
    )
