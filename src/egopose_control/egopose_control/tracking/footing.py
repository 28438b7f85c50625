"""What each estimate says of the terrain, as the simulation takes it."""

import numpy as np

from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate
from egopose_control.sim import support
from egopose_motion.motion import RATE
from egopose_motion.posture import SITTING
from egopose_motion.support import needs_a_seat


class Footing:
    """Of one stream."""

    def __init__(self) -> None:
        self._ground_height: float | None = None

    def __call__(self, estimate: Estimate) -> np.ndarray:
        """Takes each estimate in turn, and gives (support.FOOTING_SIZE,)."""
        before = estimate.ground_height if self._ground_height is None else self._ground_height
        self._ground_height = estimate.ground_height
        footing = np.empty(support.FOOTING_SIZE)
        footing[support.CLIMB] = (estimate.ground_height - before) * RATE
        footing[support.SEATED] = estimate.posture == SITTING or needs_a_seat(
            estimate.reference[reference.STATE]
        )
        return footing
