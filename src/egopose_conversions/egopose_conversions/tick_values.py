"""A tick from the fields of its messages, whether rclpy or a bag's reader has made them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from egopose_motion.inputs.tick import Tick

_POSE_SIZE = 7
_IMU_SIZE = 6


def tick_of(time: float, features: Any, imu: Sequence[float]) -> Tick:
    """`features` is an `egopose_msgs/Features`, and `imu` is empty without a reading."""
    return Tick(
        time=time,
        flow=None if features.vision_lost else np.array(features.values, dtype=np.float32),
        head=np.array(features.head) if len(features.head) == _POSE_SIZE else None,
        imu=np.array(imu) if len(imu) == _IMU_SIZE else None,
    )
