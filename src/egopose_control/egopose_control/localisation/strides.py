"""What odom says of the wearer's travel from one pose to the next."""

import math
from typing import NamedTuple

from egopose_control.localisation.drift import Drift

GAP_S = 0.25
"""Between two poses. Over a longer time, nothing has followed the wearer."""


class Place(NamedTuple):
    """The pelvis on the floor, at one time."""

    time: float
    """Seconds."""
    position: complex
    heading: float
    """Radians."""


class Stride(NamedTuple):
    """The way from one pose to the next."""

    end: Place
    seconds: float
    shift: complex
    turn: float
    drift: Drift
    unseen_s: float
    """For how long no sensor has shown the wearer, by the end. 0 if one has shown this stride."""
    difficulty: float = 1.0
    """As `drift.difficulty` gives it."""


class Strides:
    """This turns places, in order of time, into strides."""

    def __init__(self, last: Place | None = None) -> None:
        self.last = last
        self._unseen_s = 0.0

    def to(self, place: Place, drift: Drift, is_seen: bool = True, difficulty: float = 1.0) -> Stride:
        """The first stride has no length."""
        before, self.last = self.last or place, place
        seconds = place.time - before.time
        self._unseen_s = 0.0 if is_seen and seconds < GAP_S else self._unseen_s + seconds
        turn = math.remainder(place.heading - before.heading, math.tau)
        shift = place.position - before.position
        return Stride(place, seconds, shift, turn, drift, self._unseen_s, difficulty)
