"""The samples of a gyro and an accelerometer, and what their file says about them."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.errors import InputError


@dataclass(frozen=True, eq=False)
class ImuTrack:
    """The samples of one IMU, in the device's own right-handed axes. Any array-like is taken."""

    time: np.ndarray
    """(N,) seconds, strictly increasing."""
    gyro: np.ndarray
    """(N, 3) rad/s."""
    accel: np.ndarray
    """(N, 3) m/s² with gravity: +9.81 along up at rest."""

    def __post_init__(self) -> None:
        for name in ("time", "gyro", "accel"):
            try:
                values = np.array(getattr(self, name), dtype=float)
            except (TypeError, ValueError, OverflowError) as error:
                raise InputError(f"an IMU track's {name} must be an array of numbers") from error
            if not np.isfinite(values).all():
                raise InputError(f"an IMU track's {name} holds NaN or infinity. Leave those samples out")
            object.__setattr__(self, name, values)
        if self.time.ndim != 1 or len(self.time) < 2:
            raise InputError(f"an IMU track needs a row of two or more times, not shape {self.time.shape}")
        for name in ("gyro", "accel"):
            shape = getattr(self, name).shape
            if shape != (len(self.time), 3):
                raise InputError(f"an IMU track's {name} must have shape ({len(self.time)}, 3), not {shape}")
        stalled = np.flatnonzero(np.diff(self.time) <= 0)
        if len(stalled):
            raise InputError(
                f"an IMU track's times must increase, but sample {stalled[0] + 1} is not after the last. "
                "Sort the samples and drop repeats"
            )


@dataclass(frozen=True, eq=False)
class ImuRecording:
    """An IMU track as it was read from a file, with what that file states about the device."""

    track: ImuTrack
    origin: str
    """Words for the user, such as "GoPro HERO7 Black telemetry", a topic or a file's name."""
    axes: str | None = None
    """Where the device's x, y and z point, as three of the letters f, b, l, r, u and d, if the format says.

    They are relative to the head, or for a video to its picture as it is displayed.
    """
    hfov: float | None = None
    """The camera's horizontal field of view in degrees, if the file states it."""
    stabilised: bool | None = None
    """True if the file says that its picture was stabilised, and None if it does not say."""
    warnings: tuple[str, ...] = ()
