"""Fits the constants of `egopose_control.localisation.drift` to rendered walks.

Their clips are of the training and the validation split. The latter alone has hardly a sharp turn or a
backward step, and those are where a path strays.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from egopose.benchmarks import hall_walks, mapping
from egopose.benchmarks.options import Options
from egopose_control.localisation import drift
from egopose_motion.signals import smooth

# Other halls and cameras than the benchmark's.
_TURNING = (100, 101)  # Of whole clips, with their turns, starts and stops.
_SLOW = (102, 104)  # With long stretches of slow or backward steps.
_SECONDS = 100.0
_STARTS_S = (0.0, 1.7, 3.3)  # Each has its fixes at other moments of a walk.
_FIRST_GUESS = {"place": 0.15, "heading": 0.06}
_SHIPPED = {"video": drift.VIDEO, "video and IMU": drift.IMU}
_TRIALS = 20
_TAIL = 4.0  # Student's degrees of freedom. A few stretches are misread altogether.
_WIDENING = 1.25
_MOST_WIDENINGS = 8
_INSIDE_PERCENT = 95.0
_FIRST_STEP = 0.4  # In the logarithm of each constant.
_DRIFT_S = 5.0  # A slower change in the heading's error is drift, and no fault of one pose.


def measure(clips: hall_walks.Clips, options: Options) -> dict[str, dict[str, float]]:
    walks = mapping.walk_all(clips, options, _SECONDS, _TURNING + _SLOW, whole=_TURNING)
    return {mix: fit(walks[mix], _SHIPPED[mix]) for mix in mapping.MIXES}


def fit(walks: Sequence[mapping.Walked], shipped: drift.Drift) -> dict[str, float]:
    """The constants under which the true places in the map are likeliest.

    Odom's factor is then raised until its ellipse holds the truth as often as it claims to, in each walk.
    A camera and a gait decide the errors of a whole walk, so the mean would hide one that is read badly.
    """
    thinned = [walk.thinned(start) for start in _STARTS_S for walk in walks]
    fixes = [
        mapping.sightings(np.random.default_rng(n), w, mapping.FIX_INTERVAL_S) for n, w in enumerate(thinned)
    ]
    measured = {"first_heading": float(np.sqrt(np.mean([_heading_variance(walk) for walk in walks])))}

    def with_constants(constants: dict[str, float]) -> list[mapping.Walked]:
        trial = replace(shipped, **constants, **measured)
        return [replace(w, poses=[pose._replace(drift=trial) for pose in w.poses]) for w in thinned]

    def cost(logarithms: np.ndarray) -> float:
        tried = with_constants(_constants(logarithms))
        return _surprise(mapping.Misses.joined(list(map(mapping.misses_in_map, tried, fixes))))

    start = np.log(list(_FIRST_GUESS.values()))
    simplex = np.vstack([start, start + _FIRST_STEP * np.eye(len(start))])
    best = minimize(
        cost, start, method="Nelder-Mead", options={"maxfev": _TRIALS, "initial_simplex": simplex}
    )
    constants = _constants(best.x) | {"odom_factor": 1.0}
    for _ in range(_MOST_WIDENINGS):
        in_odom = map(mapping.misses_in_odom, with_constants(constants)[: len(walks)])
        if all(misses.inside_percent() >= _INSIDE_PERCENT for misses in in_odom):
            break
        constants["odom_factor"] *= _WIDENING
    return constants | measured


def _heading_variance(walk: mapping.Walked) -> float:
    errors = np.unwrap([pose.place.heading for pose in walk.poses] - walk.headings)[:, None]
    return float(np.mean((errors - smooth(errors, _DRIFT_S)) ** 2))


def _constants(logarithms: np.ndarray) -> dict[str, float]:
    return dict(zip(_FIRST_GUESS, np.exp(logarithms).tolist(), strict=True))


def _surprise(misses: mapping.Misses) -> float:
    """The mean negative log-likelihood, but for constants."""
    far_off = (_TAIL + 2) * np.log1p(misses.squared_distances() / _TAIL)
    return float(np.mean(far_off + np.log(np.linalg.det(misses.covariances))))
