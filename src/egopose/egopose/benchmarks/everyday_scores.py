"""The figures of `egopose benchmark everyday`, from published bodies beside their truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egopose.benchmarks.everyday_cases import Case
from egopose.benchmarks.imu_rendered import IS_LEG
from egopose_motion import Motion, body, metrics, posture
from egopose_motion.body_state import LEAST_TRUSTED
from egopose_motion.motion import RATE

Row = dict[str, float | None]

_LOW_POSTURES = (posture.CROUCHING, posture.SITTING)
_END = slice(-int(RATE), None)  # The last second of a hold.
_FIFTHS = 5
_LEAST_CLIMB_FRAMES = 15  # With fewer, the ground is only a footrest.


@dataclass(frozen=True)
class Outcome:
    """One estimate beside its case. Each array has a row for each frame that both have."""

    is_hold: bool
    standing_height: float
    """Of the wearer's pelvis, in metres."""
    true_pose: np.ndarray
    """(frames, 12, 3), as `metrics.local_pose`."""
    joint_errors: np.ndarray
    """(frames, 12) metres."""
    true_posture: np.ndarray
    posture: np.ndarray
    true_pelvis_height: np.ndarray
    """Metres above the ground."""
    pelvis_height: np.ndarray
    true_rise: np.ndarray
    """Of the ground since the first frame, in metres."""
    rise: np.ndarray
    confidence: np.ndarray
    imu_seen: np.ndarray


def compare(case: Case, estimate: Motion) -> Outcome:
    shared, extras = slice(min(len(case.truth), len(estimate))), estimate.extras
    true_pose, ground = metrics.local_pose(case.truth)[shared], extras["ground_height"][shared]
    return Outcome(
        is_hold=case.is_hold,
        standing_height=case.scale * body.PELVIS_HEIGHT,
        true_pose=true_pose,
        joint_errors=np.linalg.norm(metrics.local_pose(estimate)[shared] - true_pose, axis=-1),
        true_posture=case.postures[shared],
        posture=extras["posture"][shared],
        true_pelvis_height=case.pelvis_height[shared],
        pelvis_height=estimate.joint("pelvis")[shared, 2] - ground,
        true_rise=case.terrain.ground[shared],
        rise=ground - ground[0],
        confidence=extras["confidence"][shared],
        imu_seen=extras.get("imu_seen", np.zeros(len(estimate), bool))[shared],
    )


def figures(outcomes: Sequence[Outcome]) -> Row:
    """Holds count only in their own figures, or their long stillness would outweigh the rest."""
    clips = [outcome for outcome in outcomes if not outcome.is_hold]
    holds = [outcome for outcome in outcomes if outcome.is_hold]
    row: Row = {}
    if clips:
        row |= _overall(clips) | _confidence(clips) | _ground(clips) | _by_posture(clips)
    return row | (_holds(holds) if holds else {})


def _overall(outcomes: Sequence[Outcome]) -> Row:
    errors = _joined(outcomes, "joint_errors")
    height_errors = np.abs(_joined(outcomes, "pelvis_height") - _joined(outcomes, "true_pelvis_height"))
    return {
        "seconds": len(errors) / RATE,
        "imu_used_fraction": float(_joined(outcomes, "imu_seen").mean()),
        "mpjpe_mm": _mean_mm(errors),
        "best_fixed_pose_mm": 1000 * metrics.best_fixed_pose_error(_joined(outcomes, "true_pose")),
        "low_pelvis_error_mm": _mean_mm(
            height_errors[np.isin(_joined(outcomes, "true_posture"), _LOW_POSTURES)]
        ),
    }


def _confidence(outcomes: Sequence[Outcome]) -> Row:
    confidence, errors = _joined(outcomes, "confidence"), _joined(outcomes, "joint_errors").mean(axis=1)
    tie_breaks = np.random.default_rng(0).random(len(errors))  # Or the order of the clips would decide.
    least, *_, most = np.array_split(errors[np.lexsort([tie_breaks, confidence])], _FIFTHS)
    return {
        "doubt_fraction": float(np.mean(confidence < LEAST_TRUSTED)),
        "least_confident_mpjpe_mm": _mean_mm(least),
        "most_confident_mpjpe_mm": _mean_mm(most),
        "confidence_error_ratio": float(least.mean() / most.mean()),
    }


def _ground(outcomes: Sequence[Outcome]) -> Row:
    """Where the true ground is farthest from its start; and at the end of the clips on the level."""
    level = np.abs([outcome.rise[-1] for outcome in outcomes if not outcome.true_rise.any()])
    row: Row = {"level_ground_drift_mm": _mean_mm(level)}
    stairs = [
        each for each in outcomes if np.sum(each.true_posture == posture.CLIMBING) >= _LEAST_CLIMB_FRAMES
    ]
    if stairs:
        peaks = [(outcome, np.abs(outcome.true_rise).argmax()) for outcome in stairs]
        found, true = np.array([(outcome.rise[peak], outcome.true_rise[peak]) for outcome, peak in peaks]).T
        row |= {
            "stairs_true_rise_mm": _mean_mm(np.abs(true)),
            "stairs_rise_error_mm": _mean_mm(np.abs(found - true)),
            "stairs_rise_size_error_percent": 100 * float(found @ true / (true @ true) - 1),
        }
    return row


def _by_posture(outcomes: Sequence[Outcome]) -> Row:
    """Of the postures that occur."""
    true, found = _joined(outcomes, "true_posture"), _joined(outcomes, "posture")
    legs, errors = (_joined(outcomes, name)[:, IS_LEG] for name in ("true_pose", "joint_errors"))
    frames = {name: true == name for name in posture.POSTURES if name in true}
    recalls = {f"{name}_recall": float(np.mean(found[own] == name)) for name, own in frames.items()}
    row: Row = {"mean_recall": float(np.mean(list(recalls.values()))), **recalls}
    for name, own in frames.items():
        row[f"{name}_seconds"] = np.count_nonzero(own) / RATE
        row[f"{name}_legs_mm"] = _mean_mm(errors[own])
        row[f"{name}_best_fixed_legs_mm"] = 1000 * metrics.best_fixed_pose_error(legs[own])
    return row


def _holds(outcomes: Sequence[Outcome]) -> Row:
    """A pelvis is still low if it is nearer to the held height than to the standing one."""
    right = [np.mean(each.posture[_END] == each.true_posture[_END]) > 0.5 for each in outcomes]
    found = np.array([each.pelvis_height[_END].mean() for each in outcomes])
    true = np.array([each.true_pelvis_height[_END].mean() for each in outcomes])
    standing = np.array([each.standing_height for each in outcomes])
    return {
        "holds": len(outcomes),
        "hold_posture_right_fraction": float(np.mean(right)),
        "hold_pelvis_low_fraction": float(np.mean(found < (true + standing) / 2)),
        "hold_pelvis_error_mm": _mean_mm(np.abs(found - true)),
    }


def _joined(outcomes: Sequence[Outcome], field: str) -> np.ndarray:
    return np.concatenate([getattr(outcome, field) for outcome in outcomes])


def _mean_mm(metres: np.ndarray) -> float | None:
    return 1000 * float(metres.mean()) if metres.size else None
