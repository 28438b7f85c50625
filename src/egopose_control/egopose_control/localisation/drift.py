"""How the body's path strays from the wearer's, for each mix of sensors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Drift:
    """Standard deviations. `egopose benchmark map-fit` fits the first three."""

    place: float
    """Metres after one metre of travel. It grows with the root of the distance, as the next one does."""
    heading: float
    """Radians after one metre of travel."""
    first_heading: float
    """Radians between the body's heading in one pose and the wearer's."""
    scale: float
    """Of the distances, as a fraction."""
    turn_lag_s: float
    """By which the body's course follows the wearer's through a turn."""
    turn_gain: float
    """Of the turns, as a fraction. A wrong field of view gives this."""
    turn_bias_rad_s: float


VIDEO = Drift(
    place=0.32,
    heading=0.11,
    first_heading=0.25,
    scale=0.15,
    turn_lag_s=0.3,
    turn_gain=0.03,
    turn_bias_rad_s=0.002,
)
IMU = Drift(
    place=0.17,
    heading=0.051,
    first_heading=0.14,
    scale=0.1,
    turn_lag_s=0.3,
    turn_gain=0.005,
    turn_bias_rad_s=0.001,
)
# Not fitted: the drift is the tracking device's own, and this allows it about a percent of the distance.
HEAD_POSES = Drift(
    place=0.02,
    heading=0.002,
    first_heading=0.01,
    scale=0.01,
    turn_lag_s=0.0,
    turn_gain=0.0,
    turn_bias_rad_s=0.0,
)
