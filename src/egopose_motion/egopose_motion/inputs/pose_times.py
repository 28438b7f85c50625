"""A pose file's times in seconds. Many tools write another unit, and some write no times."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.head_track import LONGEST_GAP, POSITION

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_TIMES_S = (1e9, 4e9)
_WINDOWS_TICK_S = 1e-7
_WINDOWS_TIMES_S = ((1.27e10, 1.4e10), (6.33e10, 6.46e10))  # Since 1601, and since the year 1 as in .NET.
_USUAL_INTERVAL_S = 0.003  # A shorter one is believed in seconds, but needs evidence in any other unit.
_SHORTEST_INTERVAL_S = 0.9e-4
_LEAST_DURATION_S = 0.5
_FASTEST_M_S = 4.0  # Nine tenths of the time.
_RESTART_ROWS = 10  # A clock has started again if it goes back by so many rows, and repeats as many.


def counted(
    path: Path, count: int, rate: float | None, frame_times: Callable[[], np.ndarray] | None
) -> np.ndarray:
    """Seconds at a `rate`, or those of a video's frames. Poses beyond its last go on at its mean rate."""
    if rate is None and frame_times is not None and len(time := frame_times()) > 1:
        beyond = np.diff(time).mean() * np.arange(1, count - len(time) + 1)
        return np.append(time, time[-1] + beyond)[:count]
    if rate is None:
        raise InputError(f"{path} holds poses without times. Give their rate with --pose-rate")
    if not 1 / LONGEST_GAP <= rate < np.inf:
        raise InputError(f"--pose-rate takes the poses a second of {path}, at least two, and not {rate:g}")
    return np.arange(count) / rate


def joined(time: np.ndarray, poses: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The times, in any unit, going on where their clock starts again. With the rows at which it does.

    Rows that are only out of order, or written twice, keep their times.
    """
    steps = np.diff(time)
    if len(steps) < _RESTART_ROWS or (usual := np.median(steps)) <= 0:
        return time, []
    runs = np.split(np.arange(len(time)), 1 + np.flatnonzero(steps < -_RESTART_ROWS * usual))
    mended, restarts, shift = time.copy(), [], 0.0
    for before, run in pairwise(runs):
        nearest = before[np.searchsorted(time[before], time[run]).clip(max=len(before) - 1)]
        clashes = (np.abs(time[nearest] - time[run]) <= usual) & np.any(poses[nearest] != poses[run], axis=1)
        if clashes.sum() >= _RESTART_ROWS:
            shift = mended[before[-1]] + usual - time[run[0]]
            restarts.append(int(run[0]))
        mended[run] += shift
    return mended, restarts


def in_seconds(
    path: Path, time: np.ndarray, poses: np.ndarray, stated: str | None
) -> tuple[np.ndarray, list[str]]:
    """These rising times, with a warning if their unit is a guess. `stated` is the file's, such as ms."""
    interval, middle = float(np.median(np.diff(time))), float(np.median(time))
    slow = [name for name, unit in _UNITS_S.items() if interval * unit <= LONGEST_GAP]
    fitting = [name for name in slow if interval * _UNITS_S[name] >= _SHORTEST_INTERVAL_S]
    dates = [name for name in fitting if _UNIX_TIMES_S[0] < middle * _UNITS_S[name] < _UNIX_TIMES_S[1]]
    if known := next((name for name in (stated, *dates) if name in fitting), None):
        return time * _UNITS_S[known], []
    if any(first < middle * _WINDOWS_TICK_S < last for first, last in _WINDOWS_TIMES_S):
        return time * _WINDOWS_TICK_S, []
    # Poses at 2 kHz in microseconds have the stamps of poses at 2 Hz in milliseconds, but far smaller steps.
    step = np.percentile(np.linalg.norm(np.diff(poses[:, POSITION], axis=0), axis=1), 90)
    likely = [
        name
        for name in reversed(fitting)
        if len(time) * interval * _UNITS_S[name] >= _LEAST_DURATION_S
        and 0 < step < _FASTEST_M_S * interval * _UNITS_S[name]
    ]
    likely += [name for name in slow[:1] if name == "s" or interval * _UNITS_S[name] >= _USUAL_INTERVAL_S]
    if not likely:
        raise InputError(
            f"{path} has a pose every {interval:g} s. Give at least two a second, timed in seconds, "
            "or their rate with --pose-rate"
        )
    guess = (
        f"the times of {path} were taken for {likely[0]}, which is {1 / interval / _UNITS_S[likely[0]]:.4g} "
        "poses a second. --pose-rate sets the rate"
    )
    return time * _UNITS_S[likely[0]], [] if likely[0] == "s" else [guess]
