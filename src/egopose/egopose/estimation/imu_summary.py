"""What the summary says of an IMU."""

from collections.abc import Callable
from typing import Any

import numpy as np

from egopose.estimation.recording import ImuInput
from egopose_motion import Motion
from egopose_motion.motion import RATE
from egopose_perception.sensors.imu import ImuCalibration

_MISSING_FRACTION = 0.02  # Of the frames may lack the IMU without a warning.
_MISSING_FRAMES = 6  # And so many may lack either sensor: two never start together, and a quick nod blurs.


def summarise(
    imu: ImuInput,
    calibration: ImuCalibration,
    motion: Motion,
    video_end: float | None,
    cause_of: Callable[[np.ndarray], str] = lambda lost: "dark, blank or blurred",
) -> tuple[dict[str, Any], list[str]]:
    """The summary's entries, and warnings. `video_end` is the time of the last frame, if there is video.

    `cause_of` names why the video was lost in the frames of a mask.
    """
    seen = motion.extras.get("imu_seen", np.zeros(len(motion), bool))
    entries: dict[str, Any] = {"imu_share": round(float(seen.mean()), 4)}
    warnings = []
    if (missing := np.count_nonzero(~seen)) > max(_MISSING_FRACTION * len(motion), _MISSING_FRAMES):
        warnings.append(f"{missing} of {len(motion)} frames have no IMU sample")
    if video_end is not None:
        lost = motion.extras.get("video_lost", motion.extras["vision_lost"])
        entries["video_lost_share"] = round(float(lost.mean()), 4)
        filmed = motion.time < video_end + 0.5 / RATE
        if (carried := np.count_nonzero(lost & seen & filmed)) > _MISSING_FRAMES:
            warnings.append(
                f"the video was lost in {carried} of {len(motion)} frames "
                f"({cause_of(lost & seen & filmed)}), and the IMU carried the body through them"
            )
        if np.count_nonzero(~filmed) > _MISSING_FRAMES:
            warnings.append(f"the video ends at {video_end:.1f} s, and the IMU goes on without it")
    entries["imu"] = {
        "source": imu.recording.origin,
        "time_origin_s": imu.origin,
        **calibration.as_dict(),
        "description": calibration.describe(),
    }
    return entries, warnings
