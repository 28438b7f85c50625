"""One pose, in every form that the humanoid node publishes."""

import array
from functools import partial

import numpy as np
from builtin_interfaces.msg import Time
from egopose_msgs.msg import BodyState
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Header, String
from visualization_msgs.msg import MarkerArray

from egopose_control.sim import urdf
from egopose_conversions import frames, transforms
from egopose_conversions.markers import SkeletonMarkers, to_points
from egopose_conversions.poses import Q_CAMERA_OPTICAL
from egopose_conversions.subscriptions import LATCHED, is_heard_by
from egopose_conversions.trail import TRAIL_EVERY, Trail
from egopose_motion import body, body_state, rotations

QUEUE_DEPTH = 60
STATE_DEPTH = 1000
"""A gap in a replay gives many poses at once, and the evaluator needs them all."""
CAMERA_OFFSET = np.array([0.1, 0.0, 0.14])
"""Metres from the head joint to the forehead. Nominal: the real mount is not measured."""
_HINGE_AXES = np.eye(3)[["xyz".index(hinge.axis) for hinge in body.HINGES]]


def _doubles(values: np.ndarray) -> array.array:
    return array.array("d", values.tolist())


class BodyFrames:
    """The transforms from odom to every link of the URDF, and to the camera."""

    def __init__(self, scale: float, prefix: str) -> None:
        links = urdf.links(scale)
        at_rest = [
            (frames.ODOM, frames.BASE, np.zeros(3), rotations.IDENTITY),
            *[(link.parent, link.name, link.offset, rotations.IDENTITY) for link in links],
            ("head", frames.CAMERA, CAMERA_OFFSET * scale, rotations.IDENTITY),
            (frames.CAMERA, frames.CAMERA_OPTICAL, np.zeros(3), Q_CAMERA_OPTICAL),
        ]
        self._transforms = []
        for parent, child, offset, rotation in at_rest:
            transform = transforms.between(frames.prefixed(prefix, parent), frames.prefixed(prefix, child))
            transforms.move(transform, offset)
            transforms.turn(transform, rotation)
            self._transforms.append(transform)
        # The links list their hinges in the order of qpos.
        self._hinged = [each for each, link in zip(self._transforms[1:], links, strict=False) if link.hinge]

    def at(self, stamp: Time, qpos: np.ndarray) -> list[TransformStamped]:
        transforms.move(self._transforms[0], qpos[:3])
        transforms.turn(self._transforms[0], qpos[3:7])
        turns = rotations.from_rotvec(_HINGE_AXES * qpos[7:, None]).tolist()
        for transform, rotation in zip(self._hinged, turns, strict=True):
            transforms.turn(transform, rotation)
        for transform in self._transforms:
            transform.header.stamp = stamp
        return self._transforms


class BodyPublisher:
    def __init__(self, node: Node, scale: float, prefix: str) -> None:
        self._node = node
        self._skeleton = body.SKELETON.scaled(scale)
        self._header = Header(frame_id=frames.prefixed(prefix, frames.ODOM))
        self._state = BodyState(header=self._header, joint_names=self._skeleton.names, scale=float(scale))
        self._joints = JointState(name=[hinge.name for hinge in body.HINGES])
        self._frames = BodyFrames(scale, prefix)
        self._markers = SkeletonMarkers(self._skeleton, "estimate")
        self._trail = Trail()

        self._states = node.create_publisher(BodyState, "body_state", STATE_DEPTH)
        self._joint_states = node.create_publisher(JointState, "joint_states", QUEUE_DEPTH)
        self._skeletons = node.create_publisher(MarkerArray, "skeleton", QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "path", QUEUE_DEPTH)
        self._resets = node.create_publisher(MarkerArray, "resets", QUEUE_DEPTH)
        self._broadcast = transforms.broadcaster(node)
        description = String(data=urdf.build_urdf(scale, partial(frames.prefixed, prefix)))
        node.create_publisher(String, "robot_description", LATCHED).publish(description)

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._states)

    def publish(self, state: body_state.BodyState, stamp: Time, index: int) -> None:
        message, self._header.stamp = self._state, stamp
        positions = self._skeleton.forward(state.qpos[:3], body.local_rotations(state.qpos))
        message.index, message.positions = index, to_points(positions)
        message.qpos, message.qvel = _doubles(state.qpos), _doubles(state.qvel)
        force, torque = message.assist.force, message.assist.torque
        force.x, force.y, force.z, torque.x, torque.y, torque.z = map(float, state.assist)
        message.lag.x, message.lag.y, message.heading_lag = map(float, state.lag)
        message.value, message.reset = float(state.value), bool(state.reset)
        message.simulated, message.vision_lost = bool(state.simulated), bool(state.vision_lost)
        self._states.publish(message)

        self._broadcast(self._frames.at(stamp, state.qpos))
        self._joints.header.stamp = stamp
        self._joints.position, self._joints.velocity = message.qpos[7:], message.qvel[6:]
        self._joint_states.publish(self._joints)
        if self._skeletons.get_subscription_count():
            self._skeletons.publish(MarkerArray(markers=self._markers.at(self._header, message.positions)))
        self._publish_trail(state, index)

    def _publish_trail(self, state: body_state.BodyState, index: int) -> None:
        if index == 0:
            self._trail = Trail()
        self._trail.add(self._header, state.qpos[:3], float(rotations.heading(state.qpos[3:7])), state.reset)
        if index % TRAIL_EVERY and not state.reset:
            return
        if self._paths.get_subscription_count():
            self._paths.publish(self._trail.path(self._header))
        if self._resets.get_subscription_count():
            self._resets.publish(MarkerArray(markers=[self._trail.resets(self._header)]))

    def flush(self) -> None:
        """Gives the last poses time to arrive before the process ends."""
        self._states.wait_for_all_acked(Duration(seconds=1))
