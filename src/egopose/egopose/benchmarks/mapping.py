"""How well fixes hold the wearer in a map, and whether the stated uncertainties are honest."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from egopose.benchmarks import hall_walks
from egopose.benchmarks.options import Options
from egopose.benchmarks.parallel import run_all
from egopose_control.localisation.anchor import Anchor
from egopose_control.localisation.belief import Belief
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.odom_error import OdomError
from egopose_control.localisation.offline import poses_of
from egopose_control.localisation.smoothing import Pose, smoothed_path
from egopose_control.localisation.strides import Strides
from egopose_motion import Motion, body, rotations
from egopose_motion.motion import RATE

MIXES = {"video": False, "video and IMU": True}
FIX_INTERVAL_S = 5.0
_WALKS = 2
_NOISE_SEEDS = 2
_FIX_NOISE_M = 0.2  # Along each axis.
_FIRST_HEADING_NOISE_RAD = 0.25
_LATE_S = 0.5
_OUTLIER_FRACTION = 0.1
_OUTLIER_M = (3.0, 8.0)
_ODOM_STARTS_S = 30.0  # Odom's error is one random draw for each start, so it is started again and again.
_ODOM_RATE = 5.0  # Hz.
_ELLIPSE_95 = 5.991  # A squared Mahalanobis distance.


@dataclass(frozen=True)
class Walked:
    """One walk as the estimator gave it, beside its truth."""

    poses: list[Pose]
    positions: np.ndarray
    """The true ones, complex."""
    headings: np.ndarray

    @classmethod
    def of(cls, estimate: Motion, true_qpos: np.ndarray) -> "Walked":
        poses = poses_of(estimate)[: len(true_qpos)]
        truth = true_qpos[: len(poses)]
        return cls(
            poses, truth[:, body.ROOT_XY] @ np.array([1, 1j]), rotations.heading(truth[:, body.ROOT_ROTATION])
        )

    def thinned(self, start_s: float = 0.0) -> "Walked":
        every = slice(round(start_s * RATE), None, round(RATE / _ODOM_RATE))
        return Walked(self.poses[every], self.positions[every], self.headings[every])


class Misses(NamedTuple):
    """How far the truth lay from each stated place, and the covariance that was stated with it."""

    errors: np.ndarray
    """Complex."""
    covariances: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Misses"]) -> "Misses":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def squared_distances(self) -> np.ndarray:
        """Mahalanobis's."""
        errors = np.column_stack([self.errors.real, self.errors.imag])
        return np.einsum("ni,nij,nj->n", errors, np.linalg.inv(self.covariances), errors)

    def mean_m(self) -> float:
        return float(np.abs(self.errors).mean())

    def inside_percent(self) -> float:
        return 100 * float(np.mean(self.squared_distances() <= _ELLIPSE_95))


def measure(clips: hall_walks.Clips, options: Options) -> dict[str, dict[str, float]]:
    walks = walk_all(clips, options, options.seconds, range(_WALKS))
    return {mix: figures(walks[mix]) for mix in MIXES}


def walk_all(
    clips: hall_walks.Clips,
    options: Options,
    seconds: float,
    numbers: Sequence[int],
    whole: Sequence[int] = (),
) -> dict[str, list[Walked]]:
    """By the mix of sensors. The walks whose numbers are in `whole` play whole clips."""
    results = run_all([partial(_walk, clips, options, seconds, n, n in whole) for n in numbers], "walking")
    return {mix: [each[mix] for each in results] for mix in MIXES}


def _walk(
    clips: hall_walks.Clips, options: Options, seconds: float, number: int, whole: bool
) -> dict[str, Walked]:
    walk = hall_walks.film_walk(clips, options.data, options.models, seconds, number, whole)
    return {
        mix: Walked.of(walk.estimate(with_imu, options.models, options.assist), walk.qpos)
        for mix, with_imu in MIXES.items()
    }


def figures(walks: Sequence[Walked]) -> dict[str, float]:
    live, troubled, offline = [], [], []
    for number, walk in enumerate(walks):
        for seed in range(_NOISE_SEEDS):
            rng = np.random.default_rng([number, seed])
            fixes = sightings(rng, walk, FIX_INTERVAL_S)
            live.append(misses_in_map(walk, fixes))
            troubled.append(misses_in_map(walk, _with_outliers(rng, fixes), _LATE_S))
        path = smoothed_path(walk.poses, fixes)
        offline.append(Misses(walk.positions - path.positions, path.covariances))
    in_map = Misses.joined(live)
    in_odom = Misses.joined([misses_in_odom(walk.thinned()) for walk in walks])
    return {
        "walks": len(walks),
        "speed_m_s": float(np.mean([np.abs(np.diff(walk.positions)).mean() * RATE for walk in walks])),
        "map_error_m": in_map.mean_m(),
        "map_error_late_with_outliers_m": Misses.joined(troubled).mean_m(),
        "map_error_offline_m": Misses.joined(offline).mean_m(),
        "inside_map_ellipse_percent": in_map.inside_percent(),
        "odom_error_m": in_odom.mean_m(),
        "inside_odometry_ellipse_percent": in_odom.inside_percent(),
    }


def sightings(rng: np.random.Generator, walk: Walked, interval_s: float) -> list[Fix]:
    """A rough initial pose, and then noisy places without a heading."""
    times = np.array([pose.place.time for pose in walk.poses])
    covariance = _FIX_NOISE_M**2 * np.eye(2)
    fixes = [
        Fix(times[index], walk.positions[index] + complex(*rng.normal(0, _FIX_NOISE_M, 2)), covariance)
        for index in np.searchsorted(times, np.arange(0, times[-1], interval_s))
    ]
    heading = walk.headings[0] + rng.normal(0, _FIRST_HEADING_NOISE_RAD)
    first = replace(fixes[0], heading=heading, heading_variance=_FIRST_HEADING_NOISE_RAD**2, is_initial=True)
    return [first, *fixes[1:]]


def _with_outliers(rng: np.random.Generator, fixes: list[Fix]) -> list[Fix]:
    def strayed(fix: Fix) -> Fix:
        return replace(
            fix, position=fix.position + cmath.rect(rng.uniform(*_OUTLIER_M), rng.uniform(0, math.tau))
        )

    return [strayed(fix) if not fix.is_initial and rng.random() < _OUTLIER_FRACTION else fix for fix in fixes]


def live_beliefs(walk: Walked, fixes: Sequence[Fix], late_s: float = 0.0) -> Iterator[Belief]:
    """What the humanoid node would believe at each pose. The first fix is the initial pose."""
    anchor, strides, waiting = Anchor(), Strides(), list(fixes[:0:-1])
    anchor.observe(fixes[0])
    for pose in walk.poses:
        anchor.push(strides.to(*pose))
        while waiting and waiting[-1].time + late_s <= pose.place.time:
            anchor.observe(waiting.pop())
        assert anchor.belief is not None
        yield anchor.belief


def misses_in_map(walk: Walked, fixes: Sequence[Fix], late_s: float = 0.0) -> Misses:
    beliefs = list(live_beliefs(walk, fixes, late_s))
    positions = np.array([belief.position for belief in beliefs])
    return Misses(walk.positions - positions, np.array([belief.position_covariance for belief in beliefs]))


def misses_in_odom(walk: Walked) -> Misses:
    """From each start to the walk's end, with the truth first put at the estimate's place and heading."""
    errors, covariances = [], []
    for first in range(0, len(walk.poses), round(_ODOM_STARTS_S * _ODOM_RATE)):
        start, strides = walk.poses[first], Strides()
        error = OdomError.starting_with(strides.to(*start))
        turn = cmath.exp(1j * (start.place.heading - walk.headings[first]))
        for pose, true in zip(walk.poses[first + 1 :], walk.positions[first + 1 :], strict=True):
            error = error.after(strides.to(*pose))
            errors.append(start.place.position + turn * (true - walk.positions[first]) - pose.place.position)
            covariances.append(error.covariance)
    return Misses(np.array(errors), np.array(covariances))
