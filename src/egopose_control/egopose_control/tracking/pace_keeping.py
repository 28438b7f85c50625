"""Makes the body cover the distance that the regressor has estimated.

The policy settles below the speed that it is asked for, most of all in slow walks and in runs. So it
is asked for that much more. A tracked head needs none of this, since the body is slid under it.
"""

import numpy as np

from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate
from egopose_motion import state
from egopose_motion.motion import RATE

_FIRST_GAIN = 0.06  # The usual shortfall. A short clip would end before the gain had found it.
_SETTLING_S = 1.5
_MOST_GAIN = 0.25  # A body that is further behind has stumbled, and asking for more would fell it.
_RECOVERY_S = 120.0  # After a reset, the gain's limit takes this long to return.
_SLOW_M_S = 0.5  # Below about this, a shortfall says little of the gain.
_FORWARD = np.flatnonzero(reference.STATE_COLUMNS == state.FORWARD)


class PaceKeeper:
    """An integral controller on the forward speed, as a fraction of that speed."""

    def __init__(self, head_start: bool = True) -> None:
        """With `head_start`, the gain begins at the usual shortfall."""
        self._first_gain = _FIRST_GAIN if head_start else 0.0
        self._gain = 0.0
        self._is_first = True
        self._gain_limit = _MOST_GAIN
        self._estimated_speed = 0.0  # For the frame that the body is now in.

    def back_off(self) -> None:
        """After a reset. A run can be as fast as the policy goes, and hurrying it fells the body again."""
        self._gain = self._gain_limit = 0.0

    def reference_for(self, estimate: Estimate, body_speed: float) -> np.ndarray:
        """The estimate's reference, sped up. `body_speed` is the body's forward speed in the last frame."""
        is_estimated = not estimate.blind and estimate.tick.head is None
        if self._is_first and estimate.tick.head is None:
            self._gain = self._first_gain
        self._is_first = False
        speed = self._estimated_speed
        self._gain_limit = min(self._gain_limit + _MOST_GAIN / (_RECOVERY_S * RATE), _MOST_GAIN)
        if is_estimated:
            shortfall = (speed - body_speed) * speed / (speed**2 + _SLOW_M_S**2)
            self._gain = float(np.clip(self._gain + shortfall / (_SETTLING_S * RATE), 0, self._gain_limit))
        else:
            self._gain = max(self._gain - _MOST_GAIN / (_SETTLING_S * RATE), 0)
        self._estimated_speed = float(estimate.reference[state.FORWARD])
        if self._gain == 0:
            return estimate.reference
        faster = estimate.reference.copy()
        faster[_FORWARD] *= 1 + self._gain
        return faster
