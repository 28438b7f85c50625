"""The paper's flight model: constant acceleration within a period, lagging behind what is asked for."""

from dataclasses import dataclass

import numpy as np

from egopose_perception.viewpoint.settings import PERIOD

RESPONSE = 0.75
"""The paper's α: the share of a period's acceleration that is the new input's."""
ACCELERATION = 7.0
"""m/s² at most."""
_GAIN = 0.75 / PERIOD  # 1/s, from missing velocity to input. More would ring.


@dataclass(frozen=True, eq=False)
class Drone:
    """A drone's state. Each field is (..., 3), so that one drone can stand for all candidates."""

    place: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray

    @classmethod
    def hovering(cls, place: np.ndarray) -> "Drone":
        return cls(place, np.zeros(3), np.zeros(3))

    def after(self, command: np.ndarray) -> "Drone":
        """One period later, with this velocity asked for."""
        asked = limited(_GAIN * (command - self.velocity), ACCELERATION)
        acceleration = RESPONSE * asked + (1 - RESPONSE) * self.acceleration
        place = self.place + self.velocity * PERIOD + 0.5 * acceleration * PERIOD**2
        return Drone(place, self.velocity + acceleration * PERIOD, acceleration)

    def found_at(self, place: np.ndarray) -> "Drone":
        """Corrected by a measured place. Half of the surprise is put down to the velocity."""
        return Drone(place, self.velocity + 0.5 * (place - self.place) / PERIOD, self.acceleration)

    def braking(self) -> np.ndarray:
        """(..., periods, 3) places from here to a stop."""
        drone, places = self, [self.place]
        for _ in range(3 + int(np.linalg.norm(self.velocity, axis=-1).max() / (ACCELERATION * PERIOD))):
            drone = drone.after(np.zeros(3))
            places.append(drone.place)
        return np.stack(places, axis=-2)


def limited(vectors: np.ndarray, most: float) -> np.ndarray:
    return vectors * most / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), most)
