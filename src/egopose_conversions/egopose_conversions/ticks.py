"""Ticks from `egopose_msgs/Features`."""

import numpy as np
from egopose_msgs.msg import Features

from egopose_conversions.stamps import Timeline
from egopose_motion.inputs.tick import Tick

_POSE_SIZE = 7


def to_tick(message: Features, timeline: Timeline) -> Tick:
    return Tick(
        time=timeline.seconds(message.header.stamp),
        flow=None if message.vision_lost else np.array(message.values, dtype=np.float32),
        head=np.array(message.head) if len(message.head) == _POSE_SIZE else None,
    )
