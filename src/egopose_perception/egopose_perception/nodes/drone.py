"""A simulated drone with a detector: it films a motion, and moves to each `goal`."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from egopose_msgs.msg import Keypoints
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from egopose_conversions import frames
from egopose_conversions.builders.markers import joint_markers, true_colour
from egopose_conversions.keypoints import to_message
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.poses import from_pose, to_pose
from egopose_conversions.ros_factory import ROS
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import Timeline
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import InputError, load_motion
from egopose_perception.nodes.flight_parameters import FlightParameters
from egopose_perception.viewpoint import detector, subject
from egopose_perception.viewpoint.flight import limited
from egopose_perception.viewpoint.settings import PERIOD
from egopose_perception.viewpoint.views import Pose

_OVERSHOOT = 1.2  # Of max_speed, which the flight model also passes for a moment.
_PATIENCE = 10  # Periods that a frame waits for its goal, so that a busy machine changes nothing.


@dataclass(frozen=True)
class Parameters(FlightParameters):
    """The drone node's parameters."""

    source: str = parameter("", "A .npz or .bvh motion.")
    decisions: int = parameter(0, "Frames to film. With 0, 120 or the whole motion.", minimum=0)
    calibration: float = parameter(0.0, "Seconds for which the person first stands still.", minimum=0)
    seed: int = parameter(0, "Sets the first view and the noise.", minimum=0)
    frame_prefix: str = parameter("", "Goes before the name of the world's frame.")
    wait_for_node: str = parameter("viewpoint", "Nodes that must subscribe first, with spaces between.")


class DroneNode:
    """A simulated drone that flies to each goal, and publishes the keypoints that it sees."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._settings, self._rng = given.settings(), np.random.default_rng(given.seed)
        self._truth = subject.looped(load_motion(Path(given.source).expanduser()), given.decisions or None)
        self._camera = subject.first_camera(self._truth[0], self._settings, self._rng)
        self._sent, self._waited, self._standing = 0, 0, round(given.calibration / PERIOD)
        self._timeline, self._frame = (
            Timeline(Header().stamp),
            frames.prefixed(given.frame_prefix, frames.ODOM),
        )
        self._goal: Pose | None = None
        self._markers = joint_markers(ROS, "truth", colour_of=true_colour)

        self._poses = node.create_publisher(PoseStamped, "camera_pose", 10)
        self._keypoints = node.create_publisher(Keypoints, "keypoints", 10)
        self._skeletons = node.create_publisher(MarkerArray, "truth_skeleton", 10)
        node.create_subscription(PoseStamped, "goal", self._on_goal, 10)
        self._timer = steady_timer(node, PERIOD, self._wait)

    def _wait(self) -> None:
        if all(
            is_heard_by(self._parameters.wait_for_node, self._node, p) for p in (self._poses, self._keypoints)
        ):
            self._timeline, self._timer.callback = Timeline(self._node.get_clock().now().to_msg()), self._fly
            self._film()

    def _on_goal(self, goal: PoseStamped) -> None:
        try:
            if self._goal is None and self._timeline.seconds(goal.header.stamp) > (self._sent - 0.5) * PERIOD:
                self._goal = Pose.from_quaternion(*from_pose(goal.pose))
        except InputError as error:
            self._node.get_logger().warning(f"a goal is skipped: {error}", throttle_duration_sec=5)

    def _fly(self) -> None:
        self._waited += 1
        if self._goal is not None:
            way = self._goal.place - self._camera.place
            if self._settings.mode == "flight":
                way = limited(way, _OVERSHOOT * self._settings.max_speed * PERIOD)
            self._camera = Pose(self._camera.place + way, self._goal.axes)
        elif self._waited < _PATIENCE:
            return
        if self._sent < self._standing + len(self._truth):
            self._film()
        else:
            self._timer.cancel()
            self._keypoints.publish(Keypoints(end_of_input=True))

    def _film(self) -> None:
        header = Header(stamp=self._timeline.stamp(self._sent * PERIOD), frame_id=self._frame)
        joints = (
            self._truth[self._sent - self._standing]
            if self._sent >= self._standing
            else subject.standing(self._truth)
        )
        person = detector.noisy_keypoints(self._camera, joints, self._settings.pixel_noise, self._rng)
        self._poses.publish(
            PoseStamped(header=header, pose=to_pose(self._camera.place, self._camera.quaternion))
        )
        self._keypoints.publish(
            to_message(person[None], (detector.LENS.width, detector.LENS.height), header.stamp)
        )
        self._skeletons.publish(self._markers.at(header, ROS.points(joints)))
        self._sent, self._waited, self._goal = self._sent + 1, 0, None


def main() -> int:
    return run("drone", DroneNode)


if __name__ == "__main__":
    sys.exit(main())
