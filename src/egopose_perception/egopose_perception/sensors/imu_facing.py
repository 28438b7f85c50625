"""Which way an IMU's wearer faces, from their motion alone.

People are alike left and right, but not front and back. So the mean product of a level vector and a
vertical signal points forward or backward, and that of two level vectors lies along one of the body's axes.
Each such product is a cue. The weights are a maximum-likelihood fit to IMUs that were synthesised from the
training split, so the weighted sum is the logarithm of each direction's probability.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_perception.sensors import imu_upright
from egopose_perception.sensors.imu_signals import UP, Band, ImuMotion, band_passed, local_mean
from egopose_perception.sensors.imu_upright import STEP_BAND

_SLOW_BAND = (0.1, 0.6)
_STRIDE_BAND = (0.6, 1.3)
_RUNNING_BOUNCE_M_S2 = 4.5
_QUIET_ACCELERATION_M_S2 = 0.1  # A signal is scaled to unit size, unless it is smaller than this.
_QUIET_ROTATION_RAD_S = 0.05
_SIZE_WINDOW_S = 3.0
_BRIEF_S = 3.0  # A recording of this length counts half as much as an endless one.
_IDLE_WEIGHT = 0.1
_LEAN_WEIGHT = 5.7  # People lean forward and back far more than sideways.
_SLIGHT_LEAN_RAD = 0.1
_NEAR_RAD = np.radians(35)
_YAWS = np.radians(np.arange(-180, 180))

_LevelSignal = Literal["acceleration", "velocity", "tipping"]
"""Complex x + iy. `tipping` is the rate of pitch and roll, as the way in which the head's top moves."""
_VerticalSignal = Literal["lift", "rise", "turning", "yaw"]
"""The upward acceleration and velocity, and the rate and angle about the vertical."""


class _Cue(NamedTuple):
    during: Literal["any", "gait", "walk", "run", "no gait"]
    band: Band
    level: _LevelSignal
    other: _LevelSignal | _VerticalSignal
    weight: float


_DIRECTION_CUES = (
    # The head tips forward as it sinks, in a bend or onto a seat, and the device is ahead of the neck.
    _Cue("any", _SLOW_BAND, "tipping", "rise", -5.9),
    _Cue("any", _STRIDE_BAND, "tipping", "rise", -4.1),
    _Cue("no gait", STEP_BAND, "tipping", "rise", -14.2),
    _Cue("any", _STRIDE_BAND, "acceleration", "lift", -3.0),
    _Cue("no gait", STEP_BAND, "velocity", "lift", 12.5),
    # In a gait it tips forward as it rises, which keeps the gaze on one spot.
    _Cue("gait", STEP_BAND, "tipping", "rise", 4.4),
    # Whoever goes forward is pulled towards the inside of a turn.
    _Cue("gait", _SLOW_BAND, "acceleration", "turning", 8.9),
    # The head's roll and sway keep their phase to its yaw.
    _Cue("gait", _SLOW_BAND, "tipping", "yaw", -6.2),
    _Cue("any", STEP_BAND, "tipping", "yaw", -11.1),
    _Cue("any", STEP_BAND, "acceleration", "yaw", -8.4),
    _Cue("run", STEP_BAND, "velocity", "yaw", 12.2),
    _Cue("any", _STRIDE_BAND, "velocity", "turning", -4.7),
)
_AXIS_CUES = (
    # A gait sways and rolls once a stride.
    _Cue("gait", _STRIDE_BAND, "velocity", "velocity", -6.4),
    _Cue("gait", _STRIDE_BAND, "tipping", "tipping", -3.9),
    _Cue("walk", _STRIDE_BAND, "acceleration", "tipping", -4.3),
    # It surges and nods once a step.
    _Cue("walk", STEP_BAND, "velocity", "velocity", 3.0),
    _Cue("gait", STEP_BAND, "tipping", "tipping", 6.9),
    _Cue("gait", STEP_BAND, "acceleration", "tipping", 7.0),
    # Starts, stops, nods and glances at the ground are fore and aft.
    _Cue("any", _SLOW_BAND, "velocity", "velocity", 3.4),
    _Cue("gait", _SLOW_BAND, "tipping", "tipping", 3.2),
    _Cue("gait", _SLOW_BAND, "velocity", "tipping", 3.1),
    _Cue("no gait", STEP_BAND, "velocity", "velocity", 4.5),
    # Someone who stands shifts their weight from side to side.
    _Cue("no gait", _SLOW_BAND, "acceleration", "acceleration", -4.0),
)


@dataclass(frozen=True, eq=False)
class Facing:
    """The axes of a head that is level in its usual upright posture."""

    rotation: np.ndarray
    """(3, 3), from the IMU's axes to forward, left and up."""
    certainty: float
    """The probability that forward is right to within 35°."""
    stepping_s: float
    """Seconds of gait, which is the surest sign of being upright."""


def find_facing(motion: ImuMotion) -> Facing:
    """`motion` must be present somewhere."""
    up = imu_upright.usual_up(motion)
    level_from_imu = imu_upright.levelling(up)
    gait = imu_upright.stepping(motion) * motion.present
    direction, axis = _evidence(motion, level_from_imu, gait)
    log_odds = np.real(direction * np.exp(-1j * _YAWS) + axis * np.exp(-2j * _YAWS))
    odds = np.exp(log_odds - log_odds.max())
    yaw = _YAWS[odds.argmax()]
    return Facing(
        rotation=rotations.to_matrix(rotations.about("z", -yaw)) @ level_from_imu,
        certainty=float(odds[np.abs(rotations.wrap(_YAWS - yaw)) < _NEAR_RAD].sum() / odds.sum()),
        stepping_s=float(gait.sum() / RATE),
    )


def _evidence(motion: ImuMotion, level_from_imu: np.ndarray, gait: np.ndarray) -> tuple[complex, complex]:
    """Two complex numbers: one at the angle of forward, and one at twice the angle of that axis."""
    ups = motion.up @ level_from_imu.T
    q_untilt = rotations.unit(np.column_stack([1 + ups[:, 2], rotations.cross(ups, UP)]))
    gyro = (motion.gyro - motion.gyro[motion.present].mean(axis=0)) * motion.present[:, None]
    acceleration = rotations.rotate(q_untilt, motion.acceleration @ level_from_imu.T)
    gyro = rotations.rotate(q_untilt, gyro @ level_from_imu.T)

    @cache
    def signals(band: Band) -> dict[str, np.ndarray]:
        level_acceleration, lift = _scaled(acceleration, band, 0, _QUIET_ACCELERATION_M_S2)
        velocity, rise = _scaled(acceleration, band, 1, _QUIET_ACCELERATION_M_S2)
        level_rotation, turning = _scaled(gyro, band, 0, _QUIET_ROTATION_RAD_S)
        yaw = _scaled(gyro, band, 1, _QUIET_ROTATION_RAD_S)[1]
        # A mirror reverses rotations. What they pair with is a quarter turn away, which -i undoes.
        turned = {"tipping": -1j * level_rotation, "turning": -1j * turning, "yaw": -1j * yaw}
        return {"acceleration": level_acceleration, "velocity": velocity, "lift": lift, "rise": rise} | turned

    walk = gait / (1 + (imu_upright.bounce(motion) / _RUNNING_BOUNCE_M_S2) ** 8)
    during = {"any": 1, "gait": gait, "walk": walk, "run": gait - walk, "no gait": 1 - gait}
    # So that a few steps or bends are not drowned in minutes of standing.
    counted = np.maximum(imu_upright.liveliness(motion), _IDLE_WEIGHT) * motion.present

    def total(cues: tuple[_Cue, ...]) -> complex:
        return sum(
            (cue.weight * during[cue.during] * counted)
            @ (signals(cue.band)[cue.level] * signals(cue.band)[cue.other])
            for cue in cues
        )

    lean = ups[:, 0] + 1j * ups[:, 1]
    leaning = _LEAN_WEIGHT * counted @ (lean**2 / (np.abs(lean) ** 2 + _SLIGHT_LEAN_RAD**2))
    ticks = counted.sum() + _BRIEF_S * RATE
    return total(_DIRECTION_CUES) / ticks, (total(_AXIS_CUES) + leaning) / ticks


def _scaled(vectors: np.ndarray, band: Band, integrals: int, quiet: float) -> tuple[np.ndarray, np.ndarray]:
    """The complex level part and the vertical part of (N, 3) vectors in a band, each of about unit size."""
    middle_rad_s = 2 * np.pi * np.sqrt(band[0] * band[1])
    x, y, z = band_passed(vectors, band, integrals).T * middle_rad_s**integrals
    level_size = np.sqrt(local_mean(x**2 + y**2, _SIZE_WINDOW_S) + quiet**2)
    return (x + 1j * y) / level_size, z / np.sqrt(local_mean(z**2, _SIZE_WINDOW_S) + quiet**2)
