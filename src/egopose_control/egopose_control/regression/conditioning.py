"""From the regressor's raw output to the reference that the body follows. Training and running share it."""

import numpy as np

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE

_HEADING_GAIN = 3.0  # 1/s
_FRAMES_TO_GO_BLIND, _FRAMES_TO_RECOVER = 40, 15
_COASTING = 0.25  # The share of going blind during which the regressor's own guess still stands.
_STANDING = reference.from_states(state.standing()[None])[0]
_YAW_RATES = np.flatnonzero(reference.STATE_COLUMNS == state.YAW_RATE)
_LOW = np.array([0.15, -1.2, -1.6, -4.0, -4.0, -10.0])
_HIGH = np.array([1.8, 1.2, 1.6, 8.0, 4.0, 10.0])


class Conditioner:
    """Arrays have one row for each stream."""

    def __init__(self, yaw_offset: np.ndarray, vision_lost: np.ndarray) -> None:
        """Takes the first frame's values."""
        self._camera_lead = np.array(yaw_offset, float)
        self.blindness = np.array(vision_lost, float)
        """Rises from 0 to 1 while vision is lost."""

    def __call__(
        self, raw: np.ndarray, camera_yaw_rate: np.ndarray, yaw_offset: np.ndarray, vision_lost: np.ndarray
    ) -> np.ndarray:
        """(N, reference.SIZE). `yaw_offset` is how far left of the pelvis the camera faces."""
        references = np.array(raw, float)
        references[:, : len(_LOW)] = np.clip(references[:, : len(_LOW)], _LOW, _HIGH)
        # A regressed yaw rate is biased towards zero, and its errors add up. The camera's turn is
        # measured, so the pelvis is steered to stay at the estimated angle from the camera.
        self._camera_lead += (camera_yaw_rate - references[:, state.YAW_RATE]) / RATE
        correction = _HEADING_GAIN * (self._camera_lead - yaw_offset)
        self._camera_lead -= correction / RATE
        references[:, _YAW_RATES] += correction[:, None]

        change = np.where(vision_lost, 1 / _FRAMES_TO_GO_BLIND, -1 / _FRAMES_TO_RECOVER)
        self.blindness = np.clip(self.blindness + change, 0, 1)
        share = np.clip((self.blindness - _COASTING) / (1 - _COASTING), 0, 1)[:, None]
        return references + share**2 * (3 - 2 * share) * (_STANDING - references)
