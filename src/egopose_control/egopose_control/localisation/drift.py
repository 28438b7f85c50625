"""How the body's path strays from the wearer's, for each mix of sensors."""

from dataclasses import dataclass

_USUAL_ODDS = 0.005  # Against a pose of a plain walk: one less its confidence, over its confidence.
_ODDS_RANGE = (1e-4, 1.0)
_ODDS_POWER = 0.25  # With it, the odds grow about as the regressor's expected error does.


@dataclass(frozen=True)
class Drift:
    """Standard deviations. `egopose benchmark map-fit` fits the first four."""

    place: float
    """Metres after one metre of travel. It grows with the root of the distance and with `difficulty`."""
    heading: float
    """Radians after one metre of travel, likewise."""
    odom_factor: float
    """On those two, for odom's covariance. No fix mends it after the rare stretch that is misread."""
    first_heading: float
    """Radians between the body's heading in one pose and the wearer's."""
    scale: float
    """Of the distances, as a fraction."""
    turn_lag_s: float
    """By which the body's course follows the wearer's through a turn."""
    turn_gain: float
    """Of the turns, as a fraction. A wrong field of view gives this."""
    turn_bias_rad_s: float


def difficulty(confidence: float) -> float:
    """How many times further than usual the path strays under a pose of this confidence."""
    least, most = _ODDS_RANGE
    odds = (1 - confidence) / confidence if confidence > 0 else most
    return float((min(max(odds, least), most) / _USUAL_ODDS) ** _ODDS_POWER)


VIDEO = Drift(
    place=0.19,
    heading=0.062,
    odom_factor=1.95,
    first_heading=0.22,
    scale=0.15,
    turn_lag_s=0.3,
    turn_gain=0.03,
    turn_bias_rad_s=0.002,
)
IMU = Drift(
    place=0.11,
    heading=0.06,
    odom_factor=3.05,
    first_heading=0.18,
    scale=0.1,
    turn_lag_s=0.3,
    turn_gain=0.005,
    turn_bias_rad_s=0.008,  # What calibration leaves of the bias of a gyro that never rests.
)
# Not fitted: the drift is the tracking device's own, and this allows it about a percent of the distance.
HEAD_POSES = Drift(
    place=0.02,
    heading=0.002,
    odom_factor=1.0,
    first_heading=0.01,
    scale=0.01,
    turn_lag_s=0.0,
    turn_gain=0.0,
    turn_bias_rad_s=0.0,
)
