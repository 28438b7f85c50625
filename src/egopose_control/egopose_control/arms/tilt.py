"""What hands at work say about the camera's tilt, which video alone often finds too slight."""

import math

import numpy as np

from egopose_control.regression.estimate import Estimate
from egopose_motion import rotations
from egopose_motion.motion import RATE

_USUAL_DIP_RAD = math.radians(62)  # Below the horizon, of wrists in view in the training clips of work.
_TRUST = 0.75  # That dip varies by 10° from clip to clip, and the video's tilt errs by 17°.
_MOST_RAD = math.radians(30)
_FIRST_S = 0.3  # The weight of the video's own tilt, against the first hands.
_MEMORY_S = 30.0  # A mount's tilt lasts, and a reach for a high shelf does not.
_SMOOTHING_S = 0.3


class TiltFromHands:
    """Of one body. An IMU or head poses measure the tilt, and then this leaves it alone."""

    def __init__(self) -> None:
        self._mean = 0.0
        self._seconds = _FIRST_S
        self._angle = 0.0

    def __call__(self, estimate: Estimate, q_world_camera: np.ndarray, is_striding: bool) -> np.ndarray:
        """Takes each frame's rotation of the camera in turn, and gives it with the tilt amended."""
        wrists, tick = estimate.tick.wrists, estimate.tick
        if wrists is None:
            return q_world_camera
        is_open = wrists.view is not None and tick.imu is None and tick.head is None
        if is_open and wrists.seen.any() and not is_striding:
            rays = rotations.rotate(q_world_camera, rotations.unit(wrists.positions[wrists.seen]))
            # A hand that is out of view hangs as it should, so one raised hand says half as much as two.
            shortfall = float(np.sum(_USUAL_DIP_RAD + np.arcsin(rays[:, 2].clip(-1, 1)))) / 2
            self._seconds = min(self._seconds + 1 / RATE, _MEMORY_S)
            self._mean += (shortfall - self._mean) / (self._seconds * RATE)
        wanted = min(max(_TRUST * self._mean, 0.0), _MOST_RAD) if is_open else 0.0
        self._angle += (wanted - self._angle) / (_SMOOTHING_S * RATE)
        return rotations.multiply(q_world_camera, rotations.about("y", self._angle))
