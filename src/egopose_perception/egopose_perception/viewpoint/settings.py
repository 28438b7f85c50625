"""How the camera may move, and how good its detections are."""

import math
from dataclasses import dataclass

from egopose_motion import InputError

PERIOD = 0.2
"""Seconds between decisions."""
CLEARANCE = 0.3
"""Metres kept from an obstacle."""
SIMULATED_HFOV = 90.0
"""Degrees across the simulated camera's picture."""
WINDOWS = {"teleport": (3, 1), "flight": (7, 3)}
"""Seen and future frames: the paper's k + 1 and M."""
Box = tuple[float, ...]
"""The least x, y and z of an obstacle, then the greatest."""


@dataclass(frozen=True)
class Settings:
    """The limits of the camera's flight and the noise of its detections, in metres and seconds."""

    mode: str = "flight"
    distance: float = 7.0
    """Metres over the floor that the camera keeps from the person."""
    min_distance: float = 3.0
    max_distance: float = 12.0
    min_altitude: float = 0.25
    max_altitude: float = 3.5
    max_speed: float = 5.0
    obstacles: tuple[Box, ...] = ()
    pixel_noise: float = 4.0
    """The standard deviation of each coordinate of a keypoint."""
    lift_noise: float = 0.07
    """The same in metres, of a 3D detection."""
    level_ground: bool = True
    """Whether the person stays on the floor that the calibration found."""

    def __post_init__(self) -> None:
        if self.mode not in WINDOWS:
            raise InputError(f"the mode must be {' or '.join(WINDOWS)}, not {self.mode!r}")
        for name, value in vars(self).items():
            if isinstance(value, float | int) and not 0 <= value < 1000:
                raise InputError(f"{name} must be from 0 to 1000, not {value}")
        if not 0 < self.min_distance < self.distance < self.max_distance:
            raise InputError(
                f"the distance ({self.distance:g} m) must lie between min_distance "
                f"({self.min_distance:g} m), itself above 0, and max_distance ({self.max_distance:g} m)"
            )
        if not self.min_altitude < self.max_altitude:
            raise InputError("min_altitude must be below max_altitude")
        if not self.max_speed > 0:
            raise InputError("max_speed must be above 0")

    @property
    def altitude(self) -> float:
        """Of the ring, and of a simulated drone at its start."""
        return (self.min_altitude + self.max_altitude) / 2


def parse_obstacles(text: str) -> tuple[Box, ...]:
    """Boxes with semicolons between them. Each is two opposite corners: `x y z x y z`."""
    boxes = []
    for part in filter(str.strip, text.split(";")):
        try:
            numbers = [float(word) for word in part.replace(",", " ").split()]
        except ValueError:
            numbers = []
        if len(numbers) != 6 or not all(map(math.isfinite, numbers)):
            raise InputError(
                f"an obstacle is two corners of a box in metres, such as '2 -1 0 3 1 4', not {part.strip()!r}"
            )
        boxes.append((*map(min, numbers[:3], numbers[3:]), *map(max, numbers[:3], numbers[3:])))
    return tuple(boxes)
