"""Carries a quick turn on through frames that show nothing, and doubts the poses around it."""

import math

import numpy as np

from egopose_control.regression.output import RegressorOutput
from egopose_motion.motion import RATE

_QUICK_RAD_S = 2.5  # Video that is lost at this rate was lost to the turn.
_COASTING_S = 0.2  # The time constant of the rate while nothing shows it. An about-turn takes twice that.
_DOUBT_S = 2.5  # Over which the confidence returns. It is under 0.5 for half of that.


class LostTurn:
    """Of one stream."""

    def __init__(self) -> None:
        self._rates = np.zeros(2)  # rad/s, of the plain and the mirrored prediction.
        self._is_lost = False
        self.doubt = 0.0
        """The fraction of the confidence that is lost."""

    def __call__(self, output: RegressorOutput, blind: bool) -> RegressorOutput:
        """Takes the network's output for each tick in turn."""
        self._is_lost = blind and (self._is_lost or np.abs(self._rates).mean() > _QUICK_RAD_S)
        if not self._is_lost:
            self._rates = output.camera_yaw_rate
            self.doubt = max(self.doubt - 1 / (_DOUBT_S * RATE), 0.0)
            return output
        self._rates = self._rates * math.exp(-1 / (_COASTING_S * RATE))
        self.doubt = 1.0
        return output._replace(camera_yaw_rate=self._rates)
