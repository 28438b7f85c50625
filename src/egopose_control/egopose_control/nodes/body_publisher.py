"""One pose, in every form that the humanoid node publishes."""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from egopose_msgs.msg import BodyState, Posture
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from egopose_control.body_messages import BodyMessages, frame_names
from egopose_conversions import frames
from egopose_conversions.builders.trail import TRAIL_EVERY
from egopose_conversions.frame_guard import FrameGuard
from egopose_conversions.ros_factory import ROS
from egopose_conversions.subscriptions import LATCHED, is_heard_by
from egopose_motion import body, body_state

QUEUE_DEPTH = 60  # Poses.
STATE_DEPTH = 1000  # Poses. A gap in a replay gives many at once, and the evaluator needs them all.


class BodyPublisher:
    """This publisher sends each pose's state, and its TF, joints and markers while they have a subscriber."""

    def __init__(self, node: Node, scale: float, prefix: str, has_postures: bool = False) -> None:
        self._node, self._prefix = node, prefix
        self._skeleton = body.SKELETON.scaled(scale)
        self._messages = BodyMessages(ROS, scale, prefix)

        self._postures = node.create_publisher(Posture, "posture", STATE_DEPTH) if has_postures else None
        self._states = node.create_publisher(BodyState, "body_state", STATE_DEPTH)
        self._joint_states = node.create_publisher(JointState, "joint_states", QUEUE_DEPTH)
        self._skeletons = node.create_publisher(MarkerArray, "skeleton", QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "path", QUEUE_DEPTH)
        self._resets = node.create_publisher(MarkerArray, "resets", QUEUE_DEPTH)
        self._terrain = node.create_publisher(MarkerArray, "terrain", QUEUE_DEPTH) if has_postures else None
        self.guard = FrameGuard(node, frame_names(prefix), roots=[frames.prefixed(prefix, frames.BASE)])
        self._descriptions = node.create_publisher(String, "robot_description", LATCHED)
        self._descriptions.publish(self._messages.robot_description)

    def resize(self, scale: float) -> None:
        trail = self._messages.trail
        self._skeleton = body.SKELETON.scaled(scale)
        self._messages = BodyMessages(ROS, scale, self._prefix)
        self._messages.trail = trail
        self._descriptions.publish(self._messages.robot_description)

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._states)

    def publish(
        self,
        state: body_state.BodyState,
        stamp: Time,
        index: int,
        further_links: Callable[[], list[TransformStamped]] = list,
    ) -> None:
        messages = self._messages
        positions = self._skeleton.forward(state.qpos[body.ROOT_POSITION], body.local_rotations(state.qpos))
        messages.update(state, positions, stamp, index)
        if self._postures is not None:
            self._postures.publish(messages.posture)  # First, so that a pose's readers know its ground.
        self._states.publish(messages.body_state)
        if self.guard.is_heard:
            self.guard.send(messages.transforms() + further_links())
        if self._joint_states.get_subscription_count():
            self._joint_states.publish(messages.joint_states())
        if self._skeletons.get_subscription_count():
            self._skeletons.publish(messages.skeleton())
        if index % TRAIL_EVERY == 0 or state.reset:
            if self._paths.get_subscription_count():
                self._paths.publish(messages.trail.path(messages.header))
            if self._resets.get_subscription_count():
                self._resets.publish(messages.trail.resets(messages.header))
            if self._terrain is not None and self._terrain.get_subscription_count():
                self._terrain.publish(messages.trail.terrain(messages.header))

    def flush(self) -> None:
        """Gives the last poses time to arrive before the process ends."""
        for publisher in filter(None, (self._postures, self._states)):
            publisher.wait_for_all_acked(Duration(seconds=1))
