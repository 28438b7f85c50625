"""Pauses physics for a body on a seat or on stairs, which the simulated world lacks."""

import numpy as np

from egopose_control.regression import reference
from egopose_control.regression.postures import is_resting
from egopose_control.regression.regressor import Estimate
from egopose_control.sim.humanoids import Humanoids
from egopose_motion import state
from egopose_motion.posture import CLIMBING, SITTING

_HOLD_FRAMES = 24  # After the seat or the last step, until the floor alone carries the body.
_FADE_FRAMES = 12  # Of each handover.


class TerrainPause:
    """Says when the body is the regressor's own pose, and eases it out of the simulation and back in."""

    def __init__(self) -> None:
        self._frames_left = 0
        self._fade_frames_left = 0
        self._lift_frames = _FADE_FRAMES
        self._difference = np.zeros(state.SIZE)

    @property
    def is_on(self) -> bool:
        return self._frames_left > 0

    @property
    def lift(self) -> float:
        """For `Humanoids.place`. It is back at 1 when the pause ends, so no foot starts in the floor."""
        return self._lift_frames / _FADE_FRAMES

    def update(self, estimate: Estimate, humanoid: Humanoids | None = None) -> bool:
        """Takes every estimate, and the body of the frame before, if any. True if a pause starts now."""
        is_needed = estimate.posture in (SITTING, CLIMBING) or is_resting(estimate.reference[reference.STATE])
        starts = is_needed and not self.is_on
        self._frames_left = _HOLD_FRAMES if is_needed else max(self._frames_left - 1, 0)
        self._fade_frames_left = max(self._fade_frames_left - 1, 0)
        change = 1 if self._frames_left <= _FADE_FRAMES else -1
        self._lift_frames = 0 if starts else min(max(self._lift_frames + change, 0), _FADE_FRAMES)
        if starts and humanoid is not None:
            self._difference = humanoid.state[0] - humanoid.followed[0]
            self._difference[state.TRAVEL] = 0
            self._fade_frames_left = _FADE_FRAMES
        return starts

    def eased(self, references: np.ndarray) -> np.ndarray:
        """(1, reference.SIZE) with what is left of the simulated body's difference from them."""
        if not self._fade_frames_left:
            return references
        fraction = self._fade_frames_left / _FADE_FRAMES
        eased = references.copy()
        eased[:, reference.POSE] += (
            fraction**2 * (3 - 2 * fraction) * self._difference[reference.STATE_COLUMNS]
        )
        return eased
