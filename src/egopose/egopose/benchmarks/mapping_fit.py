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

_NUMBERS = range(100, 106)  # Other halls and cameras than the benchmark's.
_SECONDS = 100.0
_FITTED = ("place", "heading", "first_heading")
_SHIPPED = {"video": drift.VIDEO, "video and IMU": drift.IMU}
_TRIALS = 30
_TAIL = 4.0  # Student's degrees of freedom. A few stretches are misread altogether.
_WIDENING = 1.15
_MOST_WIDENINGS = 12  # No error of heading covers a walk that was read as standing.
_INSIDE_PERCENT = 95.0
_FIRST_STEP = 0.4  # In the logarithm of each constant.


def measure(clips: hall_walks.Clips, options: Options) -> dict[str, dict[str, float]]:
    walks = mapping.walk_all(clips, options, _SECONDS, _NUMBERS)
    return {mix: fit(walks[mix], _SHIPPED[mix]) for mix in mapping.MIXES}


def fit(walks: Sequence[mapping.Walked], shipped: drift.Drift) -> dict[str, float]:
    """The constants under which the true places are likeliest, in the map and in odom.

    The heading's is then raised until odom's ellipse holds the truth as often as it claims to.
    """
    thinned = [walk.thinned() for walk in walks]
    fixes = [
        mapping.sightings(np.random.default_rng(n), w, mapping.FIX_INTERVAL_S) for n, w in enumerate(thinned)
    ]

    def with_constants(constants: dict[str, float]) -> list[mapping.Walked]:
        trial = replace(shipped, **constants)
        return [replace(w, poses=[pose._replace(drift=trial) for pose in w.poses]) for w in thinned]

    def cost(logarithms: np.ndarray) -> float:
        tried = with_constants(_constants(logarithms))
        in_map = mapping.Misses.joined(list(map(mapping.misses_in_map, tried, fixes)))
        return _surprise(in_map) + _surprise(_in_odom(tried))

    start = np.log([getattr(shipped, name) for name in _FITTED])
    simplex = np.vstack([start, start + _FIRST_STEP * np.eye(len(start))])
    best = minimize(
        cost, start, method="Nelder-Mead", options={"maxfev": _TRIALS, "initial_simplex": simplex}
    )
    constants = _constants(best.x)
    for _ in range(_MOST_WIDENINGS):
        if _in_odom(with_constants(constants)).inside_percent() >= _INSIDE_PERCENT:
            break
        constants["heading"] *= _WIDENING
    return constants


def _constants(logarithms: np.ndarray) -> dict[str, float]:
    return dict(zip(_FITTED, np.exp(logarithms).tolist(), strict=True))


def _in_odom(walks: Sequence[mapping.Walked]) -> mapping.Misses:
    return mapping.Misses.joined(list(map(mapping.misses_in_odom, walks)))


def _surprise(misses: mapping.Misses) -> float:
    """The mean negative log-likelihood, but for constants."""
    far_off = (_TAIL + 2) * np.log1p(misses.squared_distances() / _TAIL)
    return float(np.mean(far_off + np.log(np.linalg.det(misses.covariances))))
