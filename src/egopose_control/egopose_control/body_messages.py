"""One pose as messages, for the live nodes and for result bags alike. It does not import ROS."""

from functools import partial

import numpy as np

from egopose_control.sim import urdf
from egopose_control.tracking.camera_mount import CAMERA_OFFSET_M
from egopose_conversions import frames
from egopose_conversions.builders.factory import Message, MessageFactory, set_quaternion, set_vector
from egopose_conversions.builders.markers import LIVE_LIFETIME_S, SkeletonMarkers
from egopose_conversions.builders.trail import MOST_RESETS, Trail
from egopose_motion import body, rotations
from egopose_motion.body_state import BodyState

_HINGE_AXES = np.eye(3)[["xyz".index(hinge.axis) for hinge in body.HINGES]]


def frame_names(prefix: str) -> list[str]:
    """Those that `BodyFrames` puts under odom."""
    links = [link.name for link in urdf.links(1.0)]
    names = [frames.BASE, frames.FOOTPRINT, *links, frames.CAMERA, frames.CAMERA_OPTICAL]
    return [frames.prefixed(prefix, name) for name in names]


class BodyFrames:
    """These transforms lead from odom to every link of the URDF, to the footprint and to the camera."""

    def __init__(self, factory: MessageFactory, scale: float, prefix: str) -> None:
        def at_rest(parent: str, child: str, offset: np.ndarray, wxyz: np.ndarray) -> Message:
            return factory.transform(
                frames.prefixed(prefix, parent), frames.prefixed(prefix, child), offset, wxyz
            )

        self._root = at_rest(frames.ODOM, frames.BASE, np.zeros(3), rotations.IDENTITY)
        self._transforms = [self._root]
        self._hinged = []  # The links list their hinges in the order of qpos.
        for link in urdf.links(scale):
            transform = at_rest(link.parent, link.name, link.offset, rotations.IDENTITY)
            self._transforms.append(transform)
            if link.hinge:
                self._hinged.append(transform)
        self._camera = at_rest("head", frames.CAMERA, CAMERA_OFFSET_M * scale, rotations.IDENTITY)
        self._footprint = at_rest(frames.BASE, frames.FOOTPRINT, np.zeros(3), rotations.IDENTITY)
        self._transforms += [
            self._footprint,
            self._camera,
            at_rest(frames.CAMERA, frames.CAMERA_OPTICAL, np.zeros(3), frames.Q_CAMERA_OPTICAL),
        ]

    def at(
        self, stamp: Message, qpos: np.ndarray, T_world_camera: np.ndarray | None, ground_height: float = 0.0
    ) -> list[Message]:
        """The transforms of one pose. The next call reuses them."""
        set_vector(self._root.transform.translation, qpos[body.ROOT_POSITION])
        set_quaternion(self._root.transform.rotation, qpos[body.ROOT_ROTATION])
        q_base_world = rotations.inverse(qpos[body.ROOT_ROTATION])
        to_ground = np.array([0.0, 0.0, ground_height - qpos[body.ROOT_HEIGHT]])
        q_world_footprint = rotations.about("z", rotations.heading(qpos[body.ROOT_ROTATION]))
        set_vector(self._footprint.transform.translation, rotations.rotate(q_base_world, to_ground))
        set_quaternion(
            self._footprint.transform.rotation, rotations.multiply(q_base_world, q_world_footprint)
        )
        hinge_rotations = rotations.from_rotvec(_HINGE_AXES * qpos[body.ANGLES, None]).tolist()
        for hinged, wxyz in zip(self._hinged, hinge_rotations, strict=True):
            set_quaternion(hinged.transform.rotation, wxyz)
        if T_world_camera is not None:
            q_world_camera = rotations.from_matrix(T_world_camera[:3, :3])
            set_quaternion(
                self._camera.transform.rotation, rotations.relative(body.head_rotation(qpos), q_world_camera)
            )
        for transform in self._transforms:
            transform.header.stamp = stamp
        return self._transforms


class BodyMessages:
    """This builder describes the pose that it was last given by `update`.

    It changes its messages in place, so send or store each one before the next update.
    """

    def __init__(
        self,
        factory: MessageFactory,
        scale: float,
        prefix: str = "",
        marker_lifetime_s: int = LIVE_LIFETIME_S,
        most_resets: int = MOST_RESETS,
    ) -> None:
        """`scale` is the wearer's size over the standard body's, and `prefix` goes before each TF frame."""
        self._factory = factory
        self._frames = BodyFrames(factory, scale, prefix)
        self._markers = SkeletonMarkers(factory, body.SKELETON, "estimate", lifetime_s=marker_lifetime_s)
        self._qpos = np.zeros(body.NQ)
        self._T_world_camera: np.ndarray | None = None
        self.trail = Trail(factory, most_resets)
        self.header = factory.header(0, frames.prefixed(prefix, frames.ODOM))
        self.robot_description = factory.new(
            "std_msgs/msg/String", data=urdf.build_urdf(scale, partial(frames.prefixed, prefix))
        )
        self.body_state = factory.new(
            "egopose_msgs/msg/BodyState",
            header=self.header,
            joint_names=list(body.SKELETON.names),
            positions=factory.points(np.zeros_like(body.SKELETON.offsets)),
            scale=float(scale),
        )
        self.posture = factory.new("egopose_msgs/msg/Posture", header=self.header)
        self._joint_states = factory.new(
            "sensor_msgs/msg/JointState", name=[hinge.name for hinge in body.HINGES]
        )

    def update(self, state: BodyState, positions: np.ndarray, stamp: Message, index: int) -> None:
        """`positions` is (joints, 3) in metres. An `index` of 0 starts a new trail."""
        self._qpos, self._T_world_camera = state.qpos, state.T_world_camera
        self.header.stamp = stamp
        self._fill_body_state(state, positions, index)
        self.posture.posture = str(state.posture)
        self.posture.confidence = float(state.confidence)
        self.posture.ground_height = float(state.ground_height)
        if index == 0:
            self.trail.clear()
        heading = float(rotations.heading(state.qpos[body.ROOT_ROTATION]))
        self.trail.add(self.header, state.qpos[body.ROOT_POSITION], heading, state.reset, state.ground_height)
        self.trail.rest_on(state.supports)

    def transforms(self) -> list[Message]:
        return self._frames.at(
            self.header.stamp, self._qpos, self._T_world_camera, self.posture.ground_height
        )

    def joint_states(self) -> Message:
        self._joint_states.header.stamp = self.header.stamp
        self._joint_states.position = self.body_state.qpos[body.ANGLES]
        self._joint_states.velocity = self.body_state.qvel[body.ANGLE_RATES]
        return self._joint_states

    def skeleton(self) -> Message:
        return self._markers.at(self.header, self.body_state.positions)

    def _fill_body_state(self, state: BodyState, positions: np.ndarray, index: int) -> None:
        message = self.body_state
        message.index = index
        for point, xyz in zip(message.positions, positions.tolist(), strict=True):
            set_vector(point, xyz)
        message.qpos = self._factory.numbers(state.qpos, np.float64)
        message.qvel = self._factory.numbers(state.qvel, np.float64)
        force, torque = state.assist.reshape(2, 3).tolist()
        set_vector(message.assist.force, force)
        set_vector(message.assist.torque, torque)
        message.lag.x, message.lag.y, message.heading_lag = map(float, state.lag)
        message.value = float(state.value)
        message.reset = bool(state.reset)
        message.simulated = bool(state.simulated)
        message.vision_lost = bool(state.vision_lost)
