"""Plays a 2D pose detector's files onto `keypoints`, at their own pace."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

from egopose_msgs.msg import Keypoints
from rclpy.node import Node

from egopose.workflows.lift import open_keypoints
from egopose_conversions.keypoints import to_message
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import DISCOVERY_PERIOD_S, restart_in, run, steady_timer
from egopose_conversions.stamps import SECOND, to_stamp
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion.motion import RATE
from egopose_perception.lifting.picture import parse_size

_QUEUE_DEPTH = 100  # Frames.


@dataclass(frozen=True)
class Parameters:
    """The keypoint player node declares these as its ROS parameters."""

    source: str = parameter("", "A folder of OpenPose JSON files, a COCO keypoint .json, or a .csv.")
    image_size: str = parameter("", "The video's size, such as 1920x1080. If empty, one is assumed.")
    fps: float = parameter(0.0, "The video's frame rate. With 0, the file's times, or else 30.", minimum=0)
    layout: str = parameter("", "Such as body_25 or coco_17. If empty, it must be evident.")
    loop: bool = parameter(False, "Play again and again, with stamps that keep growing.")
    wait_for_node: str = parameter("lifter", "Nodes that must subscribe first, with spaces between.")


class KeypointPlayer:
    """This node publishes each frame's detections when it is due, and then the end of the input."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._detections, self._size, warnings = open_keypoints(
            Path(given.source).expanduser(),
            given.fps or None,
            given.layout or None,
            parse_size(given.image_size) if given.image_size else None,
        )
        for warning in warnings:
            node.get_logger().warning(warning)
        self._publisher = node.create_publisher(Keypoints, "keypoints", _QUEUE_DEPTH)
        self._sent = 0
        self._start_steady = 0.0  # Seconds on the monotonic clock.
        self._start_stamp = 0  # Nanoseconds on the node's clock.
        self._timer = steady_timer(node, DISCOVERY_PERIOD_S, self._wait)

    def _wait(self) -> None:
        if is_heard_by(self._parameters.wait_for_node, self._node, self._publisher):
            self._start_steady = time.monotonic()
            self._start_stamp = self._node.get_clock().now().nanoseconds
            self._timer.callback = self._publish

    def _due(self) -> float:
        """Seconds from the start to the next frame."""
        laps, frame = divmod(self._sent, len(self._detections.time))
        return float(self._detections.time[frame] + laps * (self._detections.time[-1] + 1 / RATE))

    def _publish(self) -> None:
        frames, stamp = self._detections.people, to_stamp(self._start_stamp + round(self._due() * SECOND))
        self._publisher.publish(to_message(frames[self._sent % len(frames)], self._size, stamp))
        self._sent += 1
        if self._sent == len(frames) and not self._parameters.loop:
            self._timer.cancel()
            self._publisher.publish(Keypoints(end_of_input=True))
        else:
            restart_in(self._timer, self._start_steady + self._due() - time.monotonic())


def main() -> int:
    return run("keypoint_player", KeypointPlayer)


if __name__ == "__main__":
    sys.exit(main())
