"""Passes a hand tracker's poses on as `wrists`."""

import sys
from collections.abc import Callable

import numpy as np
from egopose_msgs import msg
from geometry_msgs.msg import PoseArray
from rclpy.node import Node

from egopose_conversions import wrists
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import SECOND, to_nanoseconds
from egopose_conversions.subscriptions import MatchingSubscription
from egopose_motion.inputs.head_frame import HeadFrame
from egopose_motion.inputs.wrist_track import FURTHEST_M, within_reach, without_zeros
from egopose_motion.inputs.wrists import Wrists

_MATCH_PERIOD_S = 0.2
_FROM_OPTICAL = np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]])  # Its rows are right, down and forward.


class WristRelay:
    """This relay takes a `PoseArray` of the left and the right wrist. The head-pose node runs one too."""

    def __init__(self, node: Node, head_frame: Callable[[], HeadFrame | None] | None = None) -> None:
        """With `head_frame`, which gives it once it is known, the wrists are in the head poses' world."""
        self._node, self._head_frame = node, head_frame
        self._publisher = node.create_publisher(msg.Wrists, wrists.TOPIC, wrists.QUEUE_DEPTH)
        self._poses = MatchingSubscription(
            node, "wrist_poses", [PoseArray], wrists.QUEUE_DEPTH, self._on_poses
        )
        steady_timer(node, _MATCH_PERIOD_S, self._poses.match)

    def _on_poses(self, message: PoseArray) -> None:
        if len(message.poses) != 2:
            self._node.get_logger().warning(
                f"{self._poses.topic} must hold two poses, the left wrist's and the right's, and not "
                f"{len(message.poses)}. Give NaN for one that is not tracked",
                once=True,
            )
            return
        if to_nanoseconds(message.header.stamp) == 0:
            message.header.stamp = self._node.get_clock().now().to_msg()
        positions = without_zeros(
            np.array([(p.position.x, p.position.y, p.position.z) for p in message.poses])
        )
        if self._head_frame is None:
            self._check_reach(positions)
            if "optical" in message.header.frame_id:
                positions = positions @ _FROM_OPTICAL
        elif (frame := self._head_frame()) is not None:
            positions = positions @ frame.transform[:3, :3].T + frame.transform[:3, 3]
        else:
            return
        time = to_nanoseconds(message.header.stamp) / SECOND
        measured = Wrists(time, positions, in_world=self._head_frame is not None)
        self._publisher.publish(wrists.to_message(message.header, measured))

    def _check_reach(self, positions: np.ndarray) -> None:
        if np.isnan(within_reach(positions)).sum() > np.isnan(positions).sum():
            self._node.get_logger().warning(
                f"wrists over {FURTHEST_M:g} m from the camera are left out. Give them in metres in the "
                "camera's frame, or add pose_topic if they are in a tracked head's world",
                once=True,
            )


def main() -> int:
    return run("wrist_poses", WristRelay)


if __name__ == "__main__":
    sys.exit(main())
