"""Plays a motion file onto `body_state` and `skeleton`, at its own pace."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

from rclpy.node import Node
from std_msgs.msg import Header

from egopose_analysis.resampling import at_30_hz
from egopose_conversions import frames
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import DISCOVERY_PERIOD_S, restart_in, run, steady_timer
from egopose_conversions.stamps import Timeline
from egopose_conversions.standard_body import JointsPublisher
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import load_motion
from egopose_motion.motion import RATE

_QUEUE_DEPTH = 1000  # Poses.


@dataclass(frozen=True)
class Parameters:
    """The motion player node declares these as its ROS parameters."""

    source: str = parameter("", "A .npz or .bvh motion.")
    loop: bool = parameter(False, "Play again and again, with stamps that keep growing.")
    frame_prefix: str = parameter("", "Goes before the name of the world's frame.")
    wait_for_node: str = parameter("coach", "Nodes that must subscribe first, with spaces between.")


class MotionPlayer:
    """This node publishes a motion's standard joints at 30 Hz."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        _, self._joints = at_30_hz(load_motion(Path(given.source).expanduser()))
        self._body = JointsPublisher(node, "motion", _QUEUE_DEPTH)
        self._sent = 0
        self._started = 0.0  # Seconds on the monotonic clock.
        self._timeline = Timeline(Header().stamp)
        self._timer = steady_timer(node, DISCOVERY_PERIOD_S, self._wait)

    def _wait(self) -> None:
        if is_heard_by(self._parameters.wait_for_node, self._node, self._body.states):
            self._started = time.monotonic()
            self._timeline = Timeline(self._node.get_clock().now().to_msg())
            self._timer.callback = self._publish

    def _publish(self) -> None:
        header = Header(
            stamp=self._timeline.stamp(self._sent / RATE),
            frame_id=frames.prefixed(self._parameters.frame_prefix, frames.ODOM),
        )
        self._body.publish(header, self._joints[self._sent % len(self._joints)])
        self._sent += 1
        if self._sent == len(self._joints) and not self._parameters.loop:
            self._timer.cancel()
        else:
            restart_in(self._timer, self._started + self._sent / RATE - time.monotonic())


def main() -> int:
    return run("motion_player", MotionPlayer)


if __name__ == "__main__":
    sys.exit(main())
