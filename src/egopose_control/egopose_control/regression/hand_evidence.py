"""What the wearer's hands say about their posture. The network does not see them, so this amends it."""

import math

import numpy as np

from egopose_control.regression import situation
from egopose_control.regression.running_mean import RunningMean
from egopose_motion.inputs.wrists import Wrists, unseen
from egopose_motion.motion import RATE
from egopose_motion.posture import JUMPING, POSTURES, RUNNING

_SMOOTHING_S = 0.5
_STEADY_M_S = (0.4, 0.8)  # Between these speeds, a wrist turns from held steady to swinging.
_BUSY_FRACTIONS = (0.5, 0.8)  # Between these, of the time with both hands steady, the wearer counts as busy.
_CARRYING_M_S = 1.4  # The fastest that someone goes who holds both hands steady.
_LOG_ODDS = 4.0  # By which full evidence lowers what it speaks against.
_AIRBORNE = [situation.POSTURE.start + POSTURES.index(name) for name in (RUNNING, JUMPING)]


class HandEvidence:
    """Someone wears a camera that sees their hands. Someone who holds both steady neither runs nor jumps."""

    def __init__(self) -> None:
        self._before = unseen()
        self._steady = RunningMean(_SMOOTHING_S)
        self._seen = RunningMean(_SMOOTHING_S)
        self._busy = 0.0

    def observe(self, wrists: Wrists | None) -> None:
        """Takes each tick's wrists in turn. Those beside head poses add nothing to them."""
        if wrists is None or wrists.in_world:
            return
        speed = np.linalg.norm(wrists.positions - self._before, axis=1).max() * RATE
        self._before = wrists.positions
        steady = self._steady.add(np.interp(speed, _STEADY_M_S, (1, 0)) if math.isfinite(speed) else 0.0)
        self._busy = float(np.interp(steady, _BUSY_FRACTIONS, (0, 1)))
        self._seen.add(float(wrists.seen.any()))

    def amended(self, said: np.ndarray) -> np.ndarray:
        """The model's (situation.SIZE,) with the hands taken into account."""
        amended = said.copy()
        amended[_AIRBORNE] -= _LOG_ODDS * self._busy
        amended[situation.UNWORN] -= _LOG_ODDS * self._seen.value
        return amended

    def too_fast(self, speed: float) -> float:
        """The fraction of a speed in m/s that the hands rule out."""
        return self._busy * (1 - _CARRYING_M_S / max(speed, _CARRYING_M_S))
