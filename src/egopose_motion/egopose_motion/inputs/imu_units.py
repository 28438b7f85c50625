"""The units of an IMU's readings, told from gravity: from its size, and from how it turns."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.errors import InputError

GRAVITY = 9.80665  # m/s²
ACCEL_UNITS = {"m/s²": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": np.pi / 180}

# The mean size of the reading, in g. It is 1 at rest, more with shaking, and less where jumps are clipped.
_MEAN_G = (0.6, 2.0)
_LEAST_STEADY_FRACTION = 0.4  # Of the reading, over a second. Without gravity it averages out.
_FASTEST_TURNING_RAD_S = 8.0  # Root mean square. Nobody keeps up more than a turn a second.
_CLEAR_TILT_RAD = 0.05  # Root mean square. Less is lost among the head's own accelerations.
_UNMISSABLE_TILT_RAD = 0.25  # No acceleration of a person's hides this much.
_UNMISSABLE_DRIFT_RAD = 0.8  # The same for a steady tilt, which running in a circle can feign.
_CLEAR_CORRELATION = 0.7
_CERTAIN_CORRELATION = 0.9
_GAIN_TOLERANCE = 2.5  # A factor. The units differ by 57.
_GRID_S = 0.1
_WINDOW = 10  # Steps of the grid. A second averages the footfalls out.


def accel_unit(time: np.ndarray, accel: np.ndarray, name: str) -> str:
    """The unit in which the (N, 3) readings show gravity."""
    size = np.linalg.norm(accel, axis=1)
    usual = size <= 10 * np.percentile(size, 90)
    time, accel, size = time[usual], accel[usual], size[usual]
    _, starts = np.unique(np.floor(time - time[0]), return_index=True)
    steady = np.linalg.norm(np.add.reduceat(accel, starts), axis=1).sum()
    if steady > _LEAST_STEADY_FRACTION * size.sum():
        for unit, scale in ACCEL_UNITS.items():
            if _MEAN_G[0] < size.mean() * scale / GRAVITY < _MEAN_G[1]:
                return unit
        if size.mean() > 1:
            raise InputError(
                f"the accelerometer of {name} reads {size.mean():.4g} for gravity, which fits no unit. "
                "Scale it to m/s²"
            )
    raise InputError(
        f"the accelerometer of {name} shows no gravity. Give the raw or total acceleration, "
        "not the linear, user or free one"
    )


def gyro_unit(time: np.ndarray, gyro: np.ndarray, accel: np.ndarray, stated: str, name: str) -> str:
    """The stated unit, unless the readings contradict it. `accel` is in m/s²."""
    speed = np.linalg.norm(gyro, axis=1)
    size = np.linalg.norm(accel, axis=1)
    usual = (speed <= 10 * np.percentile(speed, 99)) & (size <= 10 * np.percentile(size, 90))
    turning = float(np.sqrt(np.mean(speed[usual] ** 2)))
    tilts = _tilts(time[usual], gyro[usual], accel[usual])
    possible = [
        unit
        for unit in (stated, *GYRO_UNITS)
        if turning * GYRO_UNITS[unit] < _FASTEST_TURNING_RAD_S and not tilts.rule_out(GYRO_UNITS[unit])
    ]
    if not possible:
        raise InputError(
            f"the gyro of {name} reads about {turning:.4g}, which is more turning than there is, "
            "in rad/s or in deg/s. Scale it to rad/s"
        )
    if tilts.seen < _CLEAR_TILT_RAD or abs(tilts.correlation) < _CLEAR_CORRELATION:
        return possible[0]
    gain = abs(tilts.correlation) * tilts.seen / tilts.predicted
    fitting = [unit for unit in possible if 1 / _GAIN_TOLERANCE < gain / GYRO_UNITS[unit] < _GAIN_TOLERANCE]
    if tilts.correlation < -_CLEAR_CORRELATION and fitting:
        raise InputError(
            f"the gyro of {name} turns the opposite way to gravity in its accelerometer. "
            "Give both in the same right-handed axes"
        )
    if tilts.correlation > _CERTAIN_CORRELATION and not fitting:
        raise InputError(
            f"the gyro of {name} reads {1 / gain:.3g} for each rad/s at which gravity turns. "
            "Scale it to rad/s, and give the times in seconds"
        )
    return (fitting or possible)[0]


@dataclass(frozen=True)
class _Tilts:
    """How far gravity turns in a second, as root mean squares in radians if the gyro is in rad/s."""

    seen: float = 0.0
    """By the accelerometer."""
    predicted: float = 0.0
    """By the gyro, less its mean."""
    drift: float = 0.0
    """That mean."""
    correlation: float = 0.0

    def rule_out(self, scale: float) -> bool:
        """True if a gyro of this scale would have tilted far more than the accelerometer did."""
        predicted, drift = self.predicted * scale, self.drift * scale
        unmissable = predicted > _UNMISSABLE_TILT_RAD or drift > _UNMISSABLE_DRIFT_RAD
        return unmissable and self.seen < 0.15 * max(predicted, drift)


def _tilts(time: np.ndarray, gyro: np.ndarray, accel: np.ndarray) -> _Tilts:
    """A vector that is fixed in the world changes, in the device's axes, at the rate of itself × gyro."""
    steps = np.diff(time, prepend=time[0])
    gap = steps > 2 * _GRID_S
    turned = np.cumsum(np.cross(accel, gyro) * np.where(gap, 0, steps)[:, None], axis=0)
    cells, starts, counts = np.unique((time - time[0]) // _GRID_S, return_index=True, return_counts=True)
    if len(cells) < 4 * _WINDOW:
        return _Tilts()
    both = np.add.reduceat(np.hstack([accel, turned]), starts) / counts[:, None] / GRAVITY
    both = _moving_mean(both, _WINDOW)
    changes = both[_WINDOW:] - both[:-_WINDOW]
    beside_gap = _moving_mean(np.add.reduceat(gap, starts).astype(float), 2 * _WINDOW + 3) > 1e-6
    changes = changes[~beside_gap[_WINDOW // 2 : -_WINDOW // 2]]
    if len(changes) < 3 * _WINDOW:
        return _Tilts()
    drift = float(np.linalg.norm(changes[:, 3:].mean(axis=0)))
    seen, predicted = np.split((changes - changes.mean(axis=0)) / np.sqrt(len(changes)), 2, axis=1)
    sizes = float(np.linalg.norm(seen)), float(np.linalg.norm(predicted))
    return _Tilts(*sizes, drift, float(np.sum(seen * predicted)) / max(sizes[0] * sizes[1], 1e-30))


def _moving_mean(values: np.ndarray, window: int) -> np.ndarray:
    """Along the first axis, holding the ends. SciPy's filter would add a tenth of a second to each start."""
    rows = np.clip(np.arange(len(values) + window - 1) - window // 2, 0, len(values) - 1)
    return np.lib.stride_tricks.sliding_window_view(values[rows], window, axis=0).mean(axis=-1)
