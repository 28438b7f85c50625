"""Puts a tracked head's pose into each tick of `features`. Without video, it makes the ticks itself."""

import array
import sys
from dataclasses import dataclass

import numpy as np
from egopose_msgs.msg import Features, InertialFeatures
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions import frames
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.frame_guard import FrameGuard
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.ros_factory import ROS
from egopose_conversions.running import run, steady_timer
from egopose_conversions.subscriptions import MatchingSubscription, is_heard_by
from egopose_conversions.ticks import INERTIAL_TOPIC, PLAIN_TOPIC
from egopose_motion import body, rotations
from egopose_motion.inputs.clock import Clock
from egopose_motion.inputs.head_frame import UPS, HeadOptions
from egopose_motion.inputs.pacer import Beat, Pacer
from egopose_motion.inputs.tick import Tick
from egopose_perception.nodes.tick_relay import QUEUE_DEPTH, TickRelay
from egopose_perception.nodes.wrist_poses import WristRelay
from egopose_perception.sensors.head import HeadStream


@dataclass(frozen=True)
class Parameters:
    """The head-pose node's parameters."""

    pose_up: str = parameter("z", "The axis of the poses' world that points up, such as z or -y.")
    pose_axes: str = parameter("ros", "Where the device's x, y and z point: ros, optical, opengl or letters.")
    find_floor: bool = parameter(True, "Work out the floor from the first pose, and ignore `floor`.")
    floor: float = parameter(0.0, "The floor's height in the poses' world, in metres.")
    offset_forward: float = parameter(0.0, "Metres from the top of the neck to the device.")
    offset_left: float = parameter(0.0, "The same, to the left.")
    offset_up: float = parameter(0.0, "The same, upward.")
    height: float = parameter(body.HEIGHT, "The wearer's height in metres.")
    with_video: bool = parameter(False, "Take the ticks from camera_features.")
    with_imu: bool = parameter(False, "Take the ticks from imu_features, and publish inertial_features.")
    with_wrists: bool = parameter(False, "Pass wrist_poses, which are in the poses' world, on as wrists.")
    tick_timeout: float = parameter(0.6, "Seconds without those before the poses make ticks.", minimum=0.05)
    pose_timeout: float = parameter(0.25, "Seconds that a tick of video waits for its pose.", minimum=0)
    max_gap: float = parameter(1.0, "Seconds that stamps may jump before tracking restarts.", minimum=0.1)
    frame_prefix: str = parameter("", "Goes before the name of the wearer's odom frame.")
    wait_for_node: str = parameter("humanoid", "Start once these nodes subscribe, with spaces between.")


class HeadPosesNode:
    """Runs the aligner on a topic of head poses, and ties the wearer's odom to their frame."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        offset = (given.offset_forward, given.offset_left, given.offset_up)
        floor = None if given.find_floor else given.floor
        options = HeadOptions(given.pose_up.lower(), given.pose_axes.lower(), floor, offset)
        self._stream = HeadStream(options, given.height)
        self._takes_ticks = given.with_video or given.with_imu
        pacer = Pacer(given.tick_timeout, given.max_gap) if given.with_imu else None
        patience = given.pose_timeout if self._takes_ticks else 0.0
        self._relay = TickRelay(node, {"head": self._stream}, patience, pacer, self._publish)
        self._clock = Clock()
        self._index = 0
        self._odom = self._relay.frame = frames.prefixed(given.frame_prefix, frames.ODOM)
        self._world = ""

        self._kind = InertialFeatures if given.with_imu else Features
        topic = INERTIAL_TOPIC if given.with_imu else PLAIN_TOPIC
        self._publisher = node.create_publisher(self._kind, topic, QUEUE_DEPTH)
        self._guard = FrameGuard(node, [self._odom])
        self._poses = MatchingSubscription(node, "head_pose", [Odometry, PoseStamped], 200, self._on_pose)
        if given.with_wrists:
            WristRelay(node, lambda: self._stream.frame)
        self._diagnostics = Diagnostics(node, "waiting for the humanoid node")
        self._started = False
        steady_timer(node, 0.2, self._match)

    def _match(self) -> None:
        if not self._started and is_heard_by(self._parameters.wait_for_node, self._node, self._publisher):
            self._started = True
            if self._takes_ticks:
                topic = "imu_features" if self._parameters.with_imu else "camera_features"
                self._node.create_subscription(self._kind, topic, self._relay.take, QUEUE_DEPTH)
            if not self._parameters.with_video:
                self._diagnostics.idle = f"no poses on {self._poses.topic}"
        if self._started:
            self._poses.match()

    def _on_pose(self, message: Odometry | PoseStamped) -> None:
        pose = message.pose.pose if isinstance(message, Odometry) else message.pose
        self._relay.stamp_on_arrival(message.header, "poses")
        seconds, p, q = self._relay.seconds(message.header), pose.position, pose.orientation
        if self._parameters.max_gap < abs(jump := seconds - self._stream.newest) < np.inf:
            self._node.get_logger().warning(f"the poses' stamps jumped by {jump:+.1f} s")
            self._stream.forget()
            self._clock, self._index = Clock(), 0
        if not self._stream.push(seconds, np.array([p.x, p.y, p.z, q.w, q.x, q.y, q.z])):
            self._diagnostics.dropped += 1
            return
        self._world = message.header.frame_id.lstrip("/")
        if not self._takes_ticks:
            for tick in self._clock.push(seconds).ticks:
                self._relay.make(Beat(tick, self._index, is_leaders=False))
                self._index += 1
        self._relay.advance(self._stream.newest)

    def _publish(self, message: InertialFeatures, tick: Tick) -> None:
        features = message.features
        if tick.head is None or features.end_of_input:
            self._diagnostics.warn(f"no pose on {self._poses.topic} has the stamp of the tick")
        else:
            features.head = array.array("d", tick.head.tolist())
            self._link_worlds(features.header)
        self._publisher.publish(message if self._parameters.with_imu else features)
        self._diagnostics.record(features.header.stamp)

    def _link_worlds(self, header: Header) -> None:
        """The wearer's odom becomes a child of the poses' frame."""
        frame = self._stream.frame
        assert frame is not None
        if self._world == self._odom and not np.allclose(frame.transform, np.eye(4)):
            message = f"the poses' frame is called {self._odom} too, but is another. Set frame_prefix"
            self._node.get_logger().warning(message, once=True)
        if self._world in ("", self._odom):
            self._guard.frames.clear()  # The poses' own frame may have any parent.
        else:
            back = rotations.inverse(UPS[frame.up])
            floor = rotations.rotate(back, np.array([0.0, 0.0, frame.floor]))
            link = ROS.transform(self._world, self._odom, floor, back)
            link.header.stamp = header.stamp
            self._guard.send([link])
            self._diagnostics.problem = self._guard.problem


def main() -> int:
    return run("head_poses", HeadPosesNode)


if __name__ == "__main__":
    sys.exit(main())
