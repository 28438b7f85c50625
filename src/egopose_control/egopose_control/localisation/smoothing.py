"""A whole recording's path in a map. Each pose gains from the fixes after it too."""

import cmath
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from egopose_control.localisation.belief import Belief
from egopose_control.localisation.drift import Drift
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.strides import Place, Strides
from egopose_control.localisation.track import Track, Verdict
from egopose_motion import InputError
from egopose_motion.signals import smooth

_SAME_TIME_S = 1e-6
_UNKNOWN_M2 = 1e12  # The variance of a place before the first fix.
_EXACT_M2 = 1e-8
_LEAST_GAIN = 0.3  # The gain starts at 0 without a heading, and grows to about 1 as the wearer walks.
_ROUGH_HEADING_RAD2 = 0.3**2
_TURN_SMOOTHING_S = 1.0  # A fix corrects the heading at once, which a body must not show as a jerk.


class Pose(NamedTuple):
    """One pose of a path in odom."""

    place: Place
    drift: Drift
    is_seen: bool
    difficulty: float = 1.0


@dataclass(frozen=True)
class MapPath:
    """A path in the map, with a row for each pose."""

    positions: np.ndarray
    """Complex."""
    covariances: np.ndarray
    """(poses, 2, 2) m²."""
    gains: np.ndarray
    """Complex, as `Belief.gain`."""
    outliers: list[Fix]


class Run(NamedTuple):
    """One pass of the filter."""

    beliefs: list[Belief | None]
    verdicts: list[Verdict | None]
    """For each fix. None if it lies beyond the last pose."""


def run_filter(poses: Sequence[Pose], fixes: Sequence[Fix]) -> Run:
    """What is known at each pose from the fixes up to it."""
    waiting = deque(sorted(enumerate(fixes), key=lambda pair: pair[1].time))
    strides, track, run = Strides(), Track(), Run([], [None] * len(fixes))
    for pose in poses:
        stride = strides.to(*pose)
        track = track.after(stride)
        while waiting and waiting[0][1].time <= pose.place.time:
            number, fix = waiting.popleft()
            track, run.verdicts[number] = track.with_fix(fix, stride)
        run.beliefs.append(track.belief)
    return run


def smoothed_path(poses: Sequence[Pose], fixes: Sequence[Fix]) -> MapPath:
    """There must be a fix, and all must lie within the poses' times."""
    forward, backward = _both_ways(poses, fixes)
    # Each way believes its first fix unchecked, so only a confirmation outweighs the other way's rejection.
    verdicts = zip(fixes, forward.verdicts, backward.verdicts, strict=True)
    outliers = [fix for fix, *both in verdicts if Verdict.CONFIRMED not in both and Verdict.REJECTED in both]
    if len(outliers) == len(fixes):
        outliers = outliers[1:]
    kept = sorted((fix for fix in fixes if fix not in outliers), key=lambda fix: fix.time)
    if outliers:
        forward, backward = _both_ways(poses, kept)
    # Each way sets out with the heading and the scale that the other arrived at.
    kept[0] = _with_heading(kept[0], poses, backward.beliefs[-1])
    kept[-1] = _with_heading(kept[-1], poses, forward.beliefs[-1])
    ends = [abs(run.beliefs[-1].gain) for run in (forward, backward) if run.beliefs[-1] is not None]
    scale = float(np.mean([length for length in ends if length >= _LEAST_GAIN] or 1.0))
    stretched = [
        pose._replace(place=pose.place._replace(position=scale * pose.place.position)) for pose in poses
    ]
    path = _fused(*_both_ways(stretched, kept))
    return replace(path, gains=scale * path.gains, outliers=outliers)


def _fused(forward: Run, backward: Run) -> MapPath:
    """Each way counts by how sure it is."""
    ways = [_Way.of(forward.beliefs), _Way.of(backward.beliefs[::-1])]
    covariances = np.linalg.inv(ways[0].information + ways[1].information)
    pulls = sum(way.information @ way.positions[..., None] for way in ways)
    x, y = (covariances @ pulls)[..., 0].T
    gains = sum(way.gains * way.gain_weights for way in ways) / sum(way.gain_weights for way in ways)
    gains = smooth(np.column_stack([gains.real, gains.imag]), _TURN_SMOOTHING_S) @ np.array([1, 1j])
    return MapPath(x + 1j * y, covariances, gains, outliers=[])


def _with_heading(fix: Fix, poses: Sequence[Pose], belief: Belief | None) -> Fix:
    if fix.heading is not None:
        return fix
    if belief is None or abs(belief.gain) < _LEAST_GAIN:
        raise InputError(
            "the fixes do not tell which way the wearer faces. Add a heading, or fixes some metres apart"
        )
    place = next(pose.place for pose in poses if pose.place.time >= fix.time)
    return replace(
        fix, heading=place.heading + cmath.phase(belief.gain), heading_variance=_ROUGH_HEADING_RAD2
    )


def _both_ways(poses: Sequence[Pose], fixes: Sequence[Fix]) -> tuple[Run, Run]:
    back = [pose._replace(place=pose.place._replace(time=-pose.place.time)) for pose in reversed(poses)]
    # Moved by a moment, so that a fix at a pose's own time does not count there twice.
    first = -poses[0].place.time
    mirrored = [replace(fix, time=min(_SAME_TIME_S - fix.time, first)) for fix in fixes]
    return run_filter(poses, fixes), run_filter(back, mirrored)


class _Way(NamedTuple):
    """A run's beliefs as arrays, with weights that are near zero where it has none."""

    positions: np.ndarray
    information: np.ndarray
    gains: np.ndarray
    gain_weights: np.ndarray

    @classmethod
    def of(cls, beliefs: Sequence[Belief | None]) -> "_Way":
        known = [index for index, belief in enumerate(beliefs) if belief is not None]
        present = [belief for belief in beliefs if belief is not None]
        positions, gains = np.zeros(len(beliefs), complex), np.zeros(len(beliefs), complex)
        covariances = np.tile(_UNKNOWN_M2 * np.eye(2), (len(beliefs), 1, 1))
        variances = np.full(len(beliefs), _UNKNOWN_M2)
        positions[known], gains[known] = [b.position for b in present], [b.gain for b in present]
        covariances[known] = [belief.position_covariance + _EXACT_M2 * np.eye(2) for belief in present]
        variances[known] = [belief.rotation_variance for belief in present]
        return cls(
            np.column_stack([positions.real, positions.imag]),
            np.linalg.inv(covariances),
            gains,
            1 / variances,
        )
