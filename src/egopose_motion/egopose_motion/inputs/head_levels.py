"""What a tracked head's heights say, although its wearer may sit for long or change storeys.

Each function takes (poses,) times in seconds, and (poses, 3) positions in metres with z up.
"""

import numpy as np

_UPRIGHT_PERCENTILE = 80  # Of the head's height: there the wearer is taken to be upright.
_WALKING_M_S = 0.3  # Over a second before and a second after. Rising from a seat is over sooner.
_OTHER_LEVEL_M = 0.2  # A walker's head that is so much higher or lower than at first has left the level.
_TIME_TO_LEAVE_S = 2.0  # That the climb may have taken by then.
_STEADY_M = 0.04  # Over half a second, either way.
_UPRIGHT_BAND_M = 0.2
_STEEPEST_STAIRS = 0.8  # Rise over run.


def upright_height(time: np.ndarray, positions: np.ndarray) -> float:
    """The z of the upright head, on the level where the track starts."""
    before, after = (_shifted(time, positions, seconds) - positions for seconds in (-1, 1))
    walking = np.minimum(_run(before), _run(after)) > _WALKING_M_S
    z = positions[:, 2]
    level = np.ones(len(z), bool)
    if walking.any():
        elsewhere = walking & (np.abs(z - z[walking][0]) > _OTHER_LEVEL_M)
        if elsewhere.any():
            level = time <= max(time[elsewhere][0] - _TIME_TO_LEAVE_S, time[0])
    usual = np.percentile(z[level], _UPRIGHT_PERCENTILE)

    # Someone who mostly sits is upright while they walk or, failing that, where they stay highest.
    wobble = np.abs([_shifted(time, positions, seconds)[:, 2] - z for seconds in (-0.5, -0.25, 0.25, 0.5)])
    steady = level & (wobble.max(axis=0) < _STEADY_M)
    if (walking & level).any():
        typical = np.percentile(z[walking & level], 50, method="nearest")
    else:
        typical = z[steady].max(initial=usual)
    if typical < usual + _UPRIGHT_BAND_M / 2:
        return float(usual)
    return float(np.percentile(z[level & (np.abs(z - typical) < _UPRIGHT_BAND_M)], _UPRIGHT_PERCENTILE))


def unexplained_climb(time: np.ndarray, positions: np.ndarray) -> float:
    """The mean m/s by which the head rises or sinks faster than stairs would take it."""
    step = _shifted(time, positions, 1) - positions
    return float(np.maximum(np.abs(step[:, 2]) - _STEEPEST_STAIRS * _run(step), 0).mean())


def _shifted(time: np.ndarray, positions: np.ndarray, seconds: float) -> np.ndarray:
    return np.column_stack([np.interp(time + seconds, time, column) for column in positions.T])


def _run(steps: np.ndarray) -> np.ndarray:
    return np.linalg.norm(steps[:, :2], axis=1)
