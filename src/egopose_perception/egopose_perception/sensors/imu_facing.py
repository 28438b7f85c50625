"""Which way an IMU's wearer faces, from their motion alone.

People are alike left and right, but not front and back. So the mean product of a level vector and a
vertical signal points forward or backward, and that of two level vectors lies along one of the body's axes.
Each such product is a cue. `egopose train imu-forward` fits their weights by maximum likelihood, so the
weighted sum is the logarithm of each direction's probability.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_perception.sensors import imu_forward_file, imu_upright
from egopose_perception.sensors.imu_signals import UP, Band, ImuMotion, band_passed, local_mean
from egopose_perception.sensors.imu_upright import STEP_BAND

YAWS = np.radians(np.arange(-180, 180))
"""The directions that forward is chosen from."""

_BANDS = {"slow": (0.1, 0.6), "stride": (0.6, 1.3), "step": STEP_BAND}
_RUNNING_BOUNCE_M_S2 = 4.5
_QUIET_ACCELERATION_M_S2 = 0.1  # A signal is scaled to unit size, unless it is smaller than this.
_QUIET_ROTATION_RAD_S = 0.05
_SIZE_WINDOW_S = 3.0
_BRIEF_S = 3.0  # A recording of this length counts half as much as an endless one.
_IDLE_WEIGHT = 0.1
_SLIGHT_LEAN_RAD = 0.1
_NEAR_RAD = np.radians(35)

_LevelSignal = Literal["acceleration", "velocity", "tipping"]
"""Complex x + iy. `tipping` is the rate of pitch and roll, as the way in which the head's top moves."""
_VerticalSignal = Literal["lift", "rise", "turning", "yaw"]
"""The upward acceleration and velocity, and the rate and angle about the vertical."""


class _Cue(NamedTuple):
    during: Literal["any", "gait", "walk", "run", "no gait"]
    band: Literal["slow", "stride", "step"]
    level: _LevelSignal
    other: _LevelSignal | _VerticalSignal


_DIRECTION_CUES = (
    # The head tips forward as it sinks, in a bend or onto a seat, and the device is ahead of the neck.
    _Cue("any", "slow", "tipping", "rise"),
    _Cue("any", "stride", "tipping", "rise"),
    _Cue("no gait", "step", "tipping", "rise"),
    _Cue("any", "stride", "acceleration", "lift"),
    _Cue("no gait", "step", "velocity", "lift"),
    # In a gait it tips forward as it rises, which keeps the gaze on one spot.
    _Cue("gait", "step", "tipping", "rise"),
    # Whoever goes forward is pulled towards the inside of a turn.
    _Cue("gait", "slow", "acceleration", "turning"),
    # The head's roll and sway keep their phase to its yaw.
    _Cue("gait", "slow", "tipping", "yaw"),
    _Cue("any", "step", "tipping", "yaw"),
    _Cue("any", "step", "acceleration", "yaw"),
    _Cue("run", "step", "velocity", "yaw"),
    _Cue("any", "stride", "velocity", "turning"),
)
_AXIS_CUES = (
    # A gait sways and rolls once a stride.
    _Cue("gait", "stride", "velocity", "velocity"),
    _Cue("gait", "stride", "tipping", "tipping"),
    _Cue("walk", "stride", "acceleration", "tipping"),
    # It surges and nods once a step.
    _Cue("walk", "step", "velocity", "velocity"),
    _Cue("gait", "step", "tipping", "tipping"),
    _Cue("gait", "step", "acceleration", "tipping"),
    # Starts, stops, nods and glances at the ground are fore and aft.
    _Cue("any", "slow", "velocity", "velocity"),
    _Cue("gait", "slow", "tipping", "tipping"),
    _Cue("gait", "slow", "velocity", "tipping"),
    _Cue("no gait", "step", "velocity", "velocity"),
    # Someone who stands shifts their weight from side to side.
    _Cue("no gait", "slow", "acceleration", "acceleration"),
)
_PRODUCTS = (*_DIRECTION_CUES, *_AXIS_CUES)
CUE_NAMES = (*(f"{cue.level} by {cue.other}, {cue.band} band, {cue.during}" for cue in _PRODUCTS), "lean")
"""The keys of the weights' file."""


@dataclass(frozen=True, eq=False)
class Facing:
    """The axes of a head that is level in its usual upright posture."""

    rotation: np.ndarray
    """(3, 3), from the IMU's axes to forward, left and up."""
    certainty: float
    """The probability that forward is right to within 35°."""
    stepping_s: float
    """Seconds of gait, which is the surest sign of being upright."""


@dataclass(frozen=True, eq=False)
class Cues:
    """What a motion shows of forward, before any weight is applied."""

    level_from_imu: np.ndarray
    """(3, 3), to the level axes in which the angles of `values` and `YAWS` are counted."""
    values: np.ndarray
    """(cues,) complex. That of a direction lies along forward, and that of an axis at twice its angle."""
    stepping_s: float

    def votes(self) -> np.ndarray:
        """(yaws, cues): each cue's term in the log odds of each of `YAWS`, at a weight of one."""
        multiples = np.where(np.arange(len(self.values)) < len(_DIRECTION_CUES), 1, 2)
        return np.real(self.values * np.exp(-1j * np.outer(YAWS, multiples)))

    def facing(self, weights: np.ndarray) -> Facing:
        """The likeliest axes. `weights` are in the order of `CUE_NAMES`."""
        log_odds = self.votes() @ weights
        odds = np.exp(log_odds - log_odds.max())
        yaw = YAWS[odds.argmax()]
        return Facing(
            rotation=rotations.to_matrix(rotations.about("z", -yaw)) @ self.level_from_imu,
            certainty=float(odds[np.abs(rotations.wrap(YAWS - yaw)) < _NEAR_RAD].sum() / odds.sum()),
            stepping_s=self.stepping_s,
        )


def find_facing(motion: ImuMotion) -> Facing:
    """By the shipped weights. `motion` must be present somewhere."""
    return measure_cues(motion).facing(_shipped_weights())


def measure_cues(motion: ImuMotion) -> Cues:
    """`motion` must be present somewhere."""
    level_from_imu = imu_upright.levelling(imu_upright.usual_up(motion))
    gait = imu_upright.stepping(motion) * motion.present
    return Cues(level_from_imu, _cue_values(motion, level_from_imu, gait), float(gait.sum() / RATE))


@cache
def _shipped_weights() -> np.ndarray:
    return imu_forward_file.load_weights(imu_forward_file.SHIPPED, CUE_NAMES)


def _cue_values(motion: ImuMotion, level_from_imu: np.ndarray, gait: np.ndarray) -> np.ndarray:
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

    terms = []
    for cue in _PRODUCTS:
        in_band = signals(_BANDS[cue.band])
        terms.append(during[cue.during] * in_band[cue.level] * in_band[cue.other])
    # People lean forward and back far more than sideways.
    lean = ups[:, 0] + 1j * ups[:, 1]
    terms.append(lean**2 / (np.abs(lean) ** 2 + _SLIGHT_LEAN_RAD**2))
    return np.array(terms) @ counted / (counted.sum() + _BRIEF_S * RATE)


def _scaled(vectors: np.ndarray, band: Band, integrals: int, quiet: float) -> tuple[np.ndarray, np.ndarray]:
    """The complex level part and the vertical part of (N, 3) vectors in a band, each of about unit size."""
    middle_rad_s = 2 * np.pi * np.sqrt(band[0] * band[1])
    x, y, z = band_passed(vectors, band, integrals).T * middle_rad_s**integrals
    level_size = np.sqrt(local_mean(x**2 + y**2, _SIZE_WINDOW_S) + quiet**2)
    return (x + 1j * y) / level_size, z / np.sqrt(local_mean(z**2, _SIZE_WINDOW_S) + quiet**2)
