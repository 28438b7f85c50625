"""Makes a prediction fit to follow: within bounds, on the camera's heading, and standing when blind."""

import numpy as np

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE

_HEADING_GAIN = 3.0  # 1/s.
_FRAMES_TO_GO_BLIND = 40
_FRAMES_TO_RECOVER = 15
_COASTING_FRACTION = 0.25  # Of going blind, during which the regressor's own guess still stands.
_SURELY_UNWORN = 0.85  # The chance above which a camera counts as unworn,
_STILL_UNWORN = 0.5  # and the one down to which it stays so.
_ROOT_BOUNDS = {
    state.HEIGHT: (0.15, 1.8),  # m
    state.ROLL: (-1.2, 1.2),  # rad
    state.PITCH: (-1.6, 1.6),  # rad
    state.FORWARD: (-4.0, 8.0),  # m/s
    state.SIDEWAYS: (-4.0, 4.0),  # m/s
    state.YAW_RATE: (-10.0, 10.0),  # rad/s
}
_ROOT = np.array(list(_ROOT_BOUNDS))
_LOW, _HIGH = np.array(list(_ROOT_BOUNDS.values())).T
_STANDING = reference.from_states(state.standing()[None])[0]
_YAW_RATES = np.flatnonzero(reference.STATE_COLUMNS == state.YAW_RATE)
_HEDGING_CHANCES = (0.15, 0.35)  # Between these, the pose turns from the regressor's own into a plain stand.
_STRAIGHTENING_STEP = 1 / 12  # In a frame.
_LOWER_COLUMNS = [state.HEIGHT, state.ROLL, state.PITCH, *state.columns("hip", "knee", "ankle", "spine")]
_LOWER_BODY: np.ndarray = np.append(
    np.isin(reference.STATE_COLUMNS, _LOWER_COLUMNS), np.zeros(reference.CONTEXT_SIZE)
)


class Conditioner:
    """Conditions the references of several streams, tick by tick. Arrays have one row for each stream."""

    def __init__(self, yaw_offset: np.ndarray, blind: np.ndarray) -> None:
        """Takes the first tick's values."""
        self._camera_lead = np.array(yaw_offset, float)
        self.blindness = np.array(blind, float)
        """Rises from 0 to 1 while no sensor is present."""

    def __call__(
        self, raw: np.ndarray, camera_yaw_rate: np.ndarray, yaw_offset: np.ndarray, blind: np.ndarray
    ) -> np.ndarray:
        """(N, reference.SIZE). `yaw_offset` is how far left of the pelvis the camera faces."""
        references = np.array(raw, float)
        references[:, _ROOT] = references[:, _ROOT].clip(_LOW, _HIGH)

        # A regressed yaw rate is biased towards zero, and its errors add up. The camera's rotation is
        # measured, so the pelvis is steered to stay at the estimated angle from the camera.
        self._camera_lead += (camera_yaw_rate - references[:, state.YAW_RATE]) / RATE
        correction = _HEADING_GAIN * (self._camera_lead - yaw_offset)
        self._camera_lead -= correction / RATE
        references[:, _YAW_RATES] += correction[:, None]
        if not (blind.any() or self.blindness.any()):
            return references

        change = np.where(blind, 1 / _FRAMES_TO_GO_BLIND, -1 / _FRAMES_TO_RECOVER)
        self.blindness = np.clip(self.blindness + change, 0, 1)
        return towards_a_stand(references, standstill(self.blindness)[:, None])


class UnwornStand:
    """Decides when a camera that nobody wears stops moving the body."""

    def __init__(self) -> None:
        self._progress = 0.0
        self._is_unworn = False

    def __call__(self, unworn_chance: float) -> float:
        """Takes each tick's chance in turn. From 0 to 1: how far the reference is to give way to a stand."""
        self._is_unworn = unworn_chance > (_STILL_UNWORN if self._is_unworn else _SURELY_UNWORN)
        change = 1 / _FRAMES_TO_GO_BLIND if self._is_unworn else -1 / _FRAMES_TO_RECOVER
        self._progress = min(max(self._progress + change, 0.0), 1.0)
        return float(standstill(self._progress)) if self._progress else 0.0


class Straightener:
    """Keeps a body that is called standing on straight legs.

    Where video leaves it open whether the wearer is low, the regressor hedges with a half crouch, which is
    right in neither case. The confidence already says that it is unsure.
    """

    def __init__(self) -> None:
        self._fraction = 0.0

    def __call__(self, references: np.ndarray, low_chance: float, stands: bool) -> np.ndarray:
        """Takes each tick's references, and the chance that the wearer bends, crouches or sits instead."""
        wanted = float(np.interp(low_chance, _HEDGING_CHANCES, (0, 1))) if stands else 0.0
        self._fraction += min(max(wanted - self._fraction, -_STRAIGHTENING_STEP), _STRAIGHTENING_STEP)
        return references + self._fraction * _LOWER_BODY * (_STANDING - references)


def standstill(progress: np.ndarray | float) -> np.ndarray:
    """How far the reference has given way to a stand, at this progress from 0 to 1 of going blind."""
    fraction = np.clip((progress - _COASTING_FRACTION) / (1 - _COASTING_FRACTION), 0, 1)
    return fraction**2 * (3 - 2 * fraction)


def towards_a_stand(references: np.ndarray, fraction: np.ndarray | float) -> np.ndarray:
    return references + fraction * (_STANDING - references)
