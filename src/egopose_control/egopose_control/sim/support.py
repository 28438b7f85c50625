"""The world under the bodies: a tread for each foot and its knee, and a seat for the pelvis and the thighs.

Nothing is known of the scene but the height of the ground along the way, and whether the wearer sits. So each
support is a level plane that only its own parts touch, and that is placed just before they do. It has no
velocity, and never rises above those parts, so it cannot push the body.
"""

import numpy as np

from egopose_motion.motion import RATE
from egopose_motion.terrain import FEET, SEAT

# The columns of a footing, which is what the estimated terrain says of one frame.
CLIMB = 0  # How fast the ground has risen since the previous frame, in m/s.
SEATED = 1  # 1 while the wearer sits, and 0 otherwise.
FOOTING_SIZE = 2

NO_SEAT_M = -1000.0  # Where a seat is kept that is not there.
_TOUCHING_M = 0.012
_STEP_LEAD_S = 0.28  # The ground lies between the feet, so a foot lands where it will be in half a step.
_SWING_CLEARANCE_S = 0.04  # Times its speed: the room that a swinging foot gets, so that it does not trip.
_SLIGHT_RISE_M = 0.02  # Any swinging foot clears this.
_UNEVEN_M = 0.06  # After a flight, the two treads may still differ by so much.
_ROUNDING_M = 1e-9
_CLIMB_GAIN = 0.25  # Each frame, of the running mean of the climb.
_LEVEL_M_S = 0.002
_CARRYING_GAIN = 0.08  # Each frame, of the way by which the ground is beyond the treads.
_LONGEST_STANCE_FRAMES = 10  # On both feet. After that, no step is on its way.
_MOST_UNCLIMBED_M = 0.08
_SEAT_LEEWAY_M = 0.008  # The pelvis may sit this far off its reference's height.
_SEAT_GAIN = 0.3  # Each frame, of the way that a seat has to sink.
_LEFT_THE_SEAT_M = 0.06


def level(count: int) -> np.ndarray:
    """The footing of bodies that stand on a floor."""
    return np.zeros((count, FOOTING_SIZE))


class Supports:
    """Places the supports of a batch of bodies. Heights are in the simulation, where each starts at zero."""

    def __init__(self, heights: np.ndarray) -> None:
        """`heights` is a (N, SUPPORTS) view of the simulation's own, in the order of `terrain`."""
        self.heights = heights
        self.ground = np.zeros(len(heights))
        self.climb = np.zeros(len(heights))
        """m/s, smoothed."""
        self._standing_frames = np.zeros(len(heights), int)
        self._soles = np.zeros((len(heights), 2))
        self._last_treads = np.zeros((len(heights), 2))  # That each foot touched.

    @property
    def is_plain_floor(self) -> bool:
        """True if every body has nothing under it but one level floor."""
        is_level = (self.heights[:, FEET] == self.ground[:, None]).all() and not self.climb.any()
        return bool(is_level and (self.heights[:, SEAT] == NO_SEAT_M).all())

    def touched(self, undersides: np.ndarray) -> np.ndarray:
        """(N, SUPPORTS), from the height of the lowest part that can rest on each."""
        return undersides - self.heights < _TOUCHING_M

    def place(self, ids: np.ndarray, footing: np.ndarray, undersides: np.ndarray, stance: np.ndarray) -> None:
        """Under bodies that have just been posed. `stance` is the foot, 0 or 1, that bears each of them."""
        climb, soles = footing[:, CLIMB], undersides[:, FEET]
        treads = np.minimum(soles + _ROUNDING_M, _STEP_LEAD_S * climb[:, None])
        bears = (stance[:, None] == np.arange(2)) & (climb[:, None] != 0)
        self.heights[ids, FEET] = np.where(bears, soles, treads)
        self.heights[ids, SEAT] = np.where(footing[:, SEATED] > 0, undersides[:, SEAT], NO_SEAT_M)
        self.ground[ids] = self._standing_frames[ids] = 0
        self.climb[ids] = climb
        self._soles[ids], self._last_treads[ids] = soles, self.heights[ids, FEET]

    def follow(
        self, footing: np.ndarray, undersides: np.ndarray, foot_speeds: np.ndarray, too_high: np.ndarray
    ) -> np.ndarray:
        """Before a frame. `too_high` is the metres by which each pelvis is above its reference.

        Returns the metres by which to carry each simulation up, as a lift would, where its body has failed
        to climb with the ground.
        """
        self.climb += _CLIMB_GAIN * (footing[:, CLIMB] - self.climb)
        self.climb[(np.abs(self.climb) < _LEVEL_M_S) & (footing[:, CLIMB] == 0)] = 0
        wanted = self.ground + footing[:, CLIMB] / RATE
        treads = self.heights[:, FEET]
        self._standing_frames = (self._standing_frames + 1) * self.touched(undersides)[:, FEET].all(axis=1)
        lead = np.where(self._standing_frames < _LONGEST_STANCE_FRAMES, _STEP_LEAD_S * self.climb, 0)
        lowest, highest = treads.min(axis=1) + np.minimum(lead, 0), treads.max(axis=1) + np.maximum(lead, 0)
        climbed = wanted.clip(lowest, highest)
        unclimbed = (1 - _CARRYING_GAIN) * (wanted - climbed)
        self.ground = climbed + unclimbed.clip(-_MOST_UNCLIMBED_M, _MOST_UNCLIMBED_M)
        self._move_treads(undersides, foot_speeds)
        self._move_seats(footing[:, SEATED] > 0, undersides[:, SEAT], too_high)
        return wanted - self.ground

    def _move_treads(self, undersides: np.ndarray, foot_speeds: np.ndarray) -> None:
        """A tread stays while it is touched. It rises only under a foot that comes down and slows."""
        treads, soles = self.heights[:, FEET], undersides[:, FEET]
        is_touched = self.touched(undersides)[:, FEET]
        self._last_treads = np.where(is_touched, treads, self._last_treads)
        is_touched &= ~self._has_passed_the_edge(is_touched)
        wanted = (self.ground + _STEP_LEAD_S * self.climb)[:, None]
        is_slight = wanted - self._last_treads < np.where(self.climb == 0, _UNEVEN_M, _SLIGHT_RISE_M)[:, None]
        room = np.where(is_slight, 0, _SWING_CLEARANCE_S * foot_speeds)
        highest = np.maximum(self._last_treads, soles - _TOUCHING_M / 2 - room)
        highest = np.where(soles < self._soles, highest, np.minimum(highest, treads))
        treads[:] = np.where(is_touched, treads, np.minimum(wanted, highest))
        self._last_treads = np.minimum(self._last_treads, treads)
        self._soles = soles

    def _has_passed_the_edge(self, is_touched: np.ndarray) -> np.ndarray:
        """(N, 2) True for the upper foot on the way down, once the lower one has landed.

        It slides off its step's edge without ever being lifted, and a plane has no edge.
        """
        treads = self.heights[:, FEET]
        is_above = treads > treads[:, ::-1] + _SLIGHT_RISE_M
        return (self.climb[:, None] < 0) & is_above & is_touched[:, ::-1]

    def _move_seats(self, seated: np.ndarray, underside: np.ndarray, too_high: np.ndarray) -> None:
        """A seat goes to where the pelvis has its reference's height. It stays until the body has left it."""
        seats = self.heights[:, SEAT]
        wanted = underside - too_high
        seats -= _SEAT_GAIN * np.maximum(seats - wanted - _SEAT_LEEWAY_M, 0)
        raised = np.maximum(seats, np.minimum(wanted, underside - _TOUCHING_M / 2))
        seats[:] = np.where(seated, raised, np.where(underside - seats < _LEFT_THE_SEAT_M, seats, NO_SEAT_M))
