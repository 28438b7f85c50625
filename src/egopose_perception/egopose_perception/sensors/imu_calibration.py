"""How an IMU sits and ticks: what the user says of it, and what was found."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.inputs import imu_axes
from egopose_motion.inputs.imu_means import ACCEL, GYRO

Origin = Literal["given", "stated", "video", "poses", "motion", "rest", "assumed"]
_ORIGIN_WORDS: dict[Origin, str] = {
    "given": "as given",
    "stated": "as its source states",
    "video": "from the video",
    "poses": "from the head poses",
    "motion": "from the motion",
    "rest": "from a moment at rest",
    "assumed": "assumed",
}


class ImuMismatch(InputError):
    """The IMU did not move as the video's camera did."""


@dataclass(frozen=True)
class ImuOptions:
    """The user's settings for reading an IMU. What is None is worked out from the recording."""

    axes: str | None = None
    """Where the device's x, y and z point: ros, optical, opengl, or letters as in `flu`."""
    offset: float | None = None
    """The seconds to add to the IMU's times to get the frames' times."""

    def __post_init__(self) -> None:
        if self.axes is not None and not imu_axes.are_right_handed(self._letters(self.axes)):
            raise InputError(
                f"the IMU's axes must be {', '.join(imu_axes.NAMED_AXES)}, or three right-handed letters for "
                f"x, y and z from f(orward), b(ack), l(eft), r(ight), u(p) and d(own), not {self.axes!r}"
            )
        if self.offset is not None and not np.isfinite(self.offset):
            raise InputError(f"the IMU's offset must be a number of seconds, not {self.offset}")

    @property
    def rotation(self) -> np.ndarray | None:
        """(3, 3), from the device's axes to forward, left and up, if `axes` is set."""
        return None if self.axes is None else imu_axes.matrix_of(self._letters(self.axes))

    @staticmethod
    def _letters(axes: str) -> str:
        return imu_axes.NAMED_AXES.get(axes, axes)


@dataclass(frozen=True, eq=False)
class ImuCalibration:
    """An IMU's axes, clock and bias, with nothing left open."""

    rotation: np.ndarray
    """(3, 3), from the IMU's axes to the camera's or the head's forward, left and up."""
    offset: float = 0.0
    """The seconds to add to the IMU's times to get the frames' times."""
    gyro_bias: np.ndarray = field(default_factory=lambda: np.zeros(3))
    """(3,) rad/s in the IMU's axes, to be subtracted."""
    rotation_from: Origin = "given"
    offset_from: Origin | None = None
    """None if there is no other clock to meet."""
    gyro_bias_from: Origin = "assumed"
    stabilised: bool = False
    """True if the picture was found to turn more smoothly than the gyro."""
    agreement: float | None = None
    """The correlation of the gyro with the picture's rotation, up to 1, if the two could be compared."""
    warnings: tuple[str, ...] = ()

    @property
    def axes(self) -> str:
        """The three letters that are nearest to `rotation`."""
        return imu_axes.nearest_letters(self.rotation)

    def correct(self, readings: np.ndarray) -> np.ndarray:
        """(..., 6) readings of the gyro and the accelerometer, as a `Tick` holds them."""
        gyro = (readings[..., GYRO] - self.gyro_bias) @ self.rotation.T
        return np.concatenate([gyro, readings[..., ACCEL] @ self.rotation.T], axis=-1)

    def describe(self) -> str:
        """One sentence for the user."""
        skew = round(self._skew_deg())
        axes = f"axes {skew}° from {self.axes}" if skew else f"{self.axes} axes"
        parts = [f"{axes} ({_ORIGIN_WORDS[self.rotation_from]})"]
        if self.offset_from is not None:
            parts.append(f"a time offset of {self.offset:+.3f} s ({_ORIGIN_WORDS[self.offset_from]})")
        if self.gyro_bias_from != "assumed":
            bias = np.degrees(np.linalg.norm(self.gyro_bias))
            parts.append(f"a gyro bias of {bias:.2f}°/s ({_ORIGIN_WORDS[self.gyro_bias_from]})")
        listed = " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else parts[0]
        return f"The IMU was read with {listed}{', beside a stabilised picture' if self.stabilised else ''}."

    def as_dict(self) -> dict[str, Any]:
        """For JSON, without the warnings."""
        # Adding to zero keeps -0.0 out of what is written.
        return {
            "axes": self.axes,
            "axes_from": self.rotation_from,
            "rotation": (self.rotation.round(4) + 0.0).tolist(),
            "offset_s": round(float(self.offset), 4) + 0.0,
            "offset_from": self.offset_from,
            "gyro_bias_rad_s": (self.gyro_bias.round(5) + 0.0).tolist(),
            "gyro_bias_from": self.gyro_bias_from,
            "stabilised": self.stabilised,
            "agreement": None if self.agreement is None else round(self.agreement, 3),
        }

    def _skew_deg(self) -> float:
        q = rotations.from_matrix(self.rotation @ imu_axes.matrix_of(self.axes).T)
        return float(np.degrees(np.linalg.norm(rotations.to_rotvec(q))))
