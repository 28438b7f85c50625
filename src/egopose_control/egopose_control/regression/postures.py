"""The wearer's posture, tick by tick, without flicker."""

import numpy as np

from egopose_control.regression import reference, situation
from egopose_control.regression.running_mean import RunningMean
from egopose_motion import body, posture, state
from egopose_motion.posture import POSTURES
from egopose_motion.support import needs_a_seat

_SMOOTHING_S = 0.04  # The model has looked ahead, so more would only make each change late.
_LEAD_TO_CHANGE = 0.1  # By this much another posture's chance must exceed the present one's,
_FRAMES_TO_CHANGE = 3  # and for so long.
_VELOCITY_SMOOTHING_S = 0.3
_JUMP_HEIGHT_M = body.PELVIS_HEIGHT + 0.08
_CERTAIN = dict(zip(POSTURES, np.eye(len(POSTURES)), strict=True))


class PostureFilter:
    """Names the posture from the model's chances, or by rules on the reference if the model gives none."""

    def __init__(self) -> None:
        self._chances = RunningMean(_SMOOTHING_S)
        self._velocity = RunningMean(_VELOCITY_SMOOTHING_S)
        self._index: int | None = None
        self._frames_behind = 0

    def chance(self, name: str) -> float:
        """Of a posture at the last tick, smoothed."""
        return float(self._chances.value[POSTURES.index(name)])

    def __call__(self, said: np.ndarray | None, references: np.ndarray, standstill: float) -> str:
        """`standstill` is how far the (reference.SIZE,) `references` have given way to a stand."""
        if said is None:
            newest = _CERTAIN[self._by_rules(references[reference.STATE])]
        else:
            odds = np.exp(said[situation.POSTURE] - said[situation.POSTURE].max())
            newest = (1 - standstill) * odds / odds.sum() + standstill * _CERTAIN[posture.STANDING]
        chances = self._chances.add(newest)
        is_behind = self._index is not None and chances.max() > chances[self._index] + _LEAD_TO_CHANGE
        self._frames_behind = self._frames_behind + 1 if is_behind else 0
        if self._index is None or self._frames_behind == _FRAMES_TO_CHANGE:
            self._index, self._frames_behind = int(chances.argmax()), 0
        return POSTURES[self._index]

    def _by_rules(self, states: np.ndarray) -> str:
        speed = np.linalg.norm(self._velocity.add(states[state.VELOCITY]))
        if needs_a_seat(states):
            return posture.SITTING
        if speed > posture.RUNNING_M_S:
            return posture.RUNNING
        if states[state.HEIGHT] > _JUMP_HEIGHT_M:
            return posture.JUMPING
        if states[state.HEIGHT] < posture.CROUCH_HEIGHT_M:
            return posture.CROUCHING
        if posture.lean(state.pose(states)) > posture.BEND_RAD:
            return posture.BENDING
        return posture.WALKING if speed > posture.WALKING_M_S else posture.STANDING
