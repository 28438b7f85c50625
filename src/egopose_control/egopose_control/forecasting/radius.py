"""Turns the planner's own uncertainty into a radius that holds the true pelvis nine times in ten."""

import numpy as np

from egopose_control.forecasting import plan
from egopose_control.regression.regressor import Estimate
from egopose_motion import InputError
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import Model
from egopose_motion.motion import RATE

CONFIDENCE = 0.9
"""The chance that the pelvis is within `Forecast.radius` of its forecast place."""
MIXES = ("video", "video_and_imu", "imu", "head_poses")
"""Each has its own factors. Head poses say so much that it matters little what comes with them."""
VIDEO, VIDEO_AND_IMU, IMU, HEAD_POSES = MIXES
PACES_M_S = (0.1, 0.6, 1.3, 2.2)
"""Each has its own factors too: a rest, a stroll, a walk and a run. Between them the factors are blended."""

_GAIN_IN_DOUBT = 2.0  # With no confidence at all, and again after a fall.


def mix_of(tick: Tick) -> str:
    if tick.head is not None:
        return HEAD_POSES
    if tick.imu is not None:
        return IMU if tick.flow is None else VIDEO_AND_IMU
    return VIDEO


def pace_of(path: np.ndarray) -> float:
    """m/s over the first second of a forecast's (90, 2) places."""
    return float(np.linalg.norm(path[int(RATE)] - path[0]))


def manifest_entries(factors: dict[str, np.ndarray]) -> dict[str, object]:
    """For a forecast policy's manifest, from (paces, 90) factors for video and any other of the `MIXES`."""
    lists = {mix: each.round(3).tolist() for mix, each in factors.items()}
    return {"calibration": lists.pop(VIDEO), "calibration_by_mix": lists}


class Radius:
    """With the factors in a forecast policy's manifest. A mix that has none takes those of video."""

    def __init__(self, policy: Model) -> None:
        self._knows_doubt = "calibration_by_mix" in policy.manifest  # Other factors were fitted without it.
        try:
            stored = {VIDEO: policy.manifest["calibration"], **policy.manifest.get("calibration_by_mix", {})}
            self.factors = {mix: _by_pace(stored.get(mix, stored[VIDEO])) for mix in MIXES}
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"the manifest of {policy.path} lacks its calibration. Reinstall egopose"
            ) from error

    def __call__(self, uncertainty: np.ndarray, estimate: Estimate, upright: bool, pace: float) -> np.ndarray:
        """(90,) metres at the standard size."""
        confidence = estimate.confidence if self._knows_doubt else 1.0
        gain = np.interp(0.0 if estimate.blind else confidence, (0, 1), (_GAIN_IN_DOUBT, 1))
        if not upright:
            gain *= _GAIN_IN_DOUBT
        weights = np.array([np.interp(pace, PACES_M_S, row) for row in np.eye(len(PACES_M_S))])
        return gain * uncertainty * (weights @ self.factors[mix_of(estimate.tick)])


def _by_pace(stored: list) -> np.ndarray:
    """(paces, 90). One row serves every pace."""
    return np.broadcast_to(np.array(stored, float), (len(PACES_M_S), plan.HORIZON))
