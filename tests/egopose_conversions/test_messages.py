import numpy as np
import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from egopose_conversions import frames
from egopose_conversions.builders import trail
from egopose_conversions.builders.markers import SkeletonMarkers
from egopose_conversions.ros_factory import ROS
from egopose_conversions.stamps import Timeline, to_nanoseconds, to_stamp
from egopose_motion import Skeleton
from egopose_motion.drawing import LEFT_COLOUR, RIGHT_COLOUR


def test_stamps_survive_the_library_to_the_nanosecond():
    origin = Time(sec=1_800_000_000, nanosec=999_999_999)
    timeline = Timeline(origin)
    for elapsed in np.random.default_rng(0).integers(0, 21 * 86_400 * 10**9, 1000).tolist():
        stamp = to_stamp(to_nanoseconds(origin) + elapsed)
        assert timeline.stamp(timeline.seconds(stamp)) == stamp
    assert timeline.stamp(0.5) == Time(sec=1_800_000_001, nanosec=499_999_999)


@pytest.mark.parametrize(
    ("prefix", "expected"),
    [("", "odom"), ("left", "left/odom"), ("left/", "left/odom"), ("/a/b", "a/b/odom")],
)
def test_prefixed_frames_never_begin_with_a_slash(prefix, expected):
    assert frames.prefixed(prefix, frames.ODOM) == expected


def test_markers_join_each_joint_to_its_parent_in_the_colour_of_its_side():
    skeleton = Skeleton(("pelvis", "left_hip", "right_hip"), (-1, 0, 0), np.zeros((3, 3)))
    points = ROS.points(np.array([[0, 0, 2], [0, 1, 2], [0, -1, 2]]))
    markers = SkeletonMarkers(ROS, skeleton, "estimate").at(Header(frame_id="odom"), points).markers
    bones, joints = (deserialize_message(serialize_message(marker), Marker) for marker in markers)

    assert [(point.y, point.z) for point in bones.points] == [(0, 2), (1, 2), (0, 2), (-1, 2)]
    colours = [(colour.r, colour.g, colour.b) for colour in bones.colors]
    np.testing.assert_allclose(colours, [LEFT_COLOUR] * 2 + [RIGHT_COLOUR] * 2, atol=1e-6)
    assert (bones.type, joints.type) == (Marker.LINE_LIST, Marker.SPHERE_LIST)
    assert len(joints.points) == len(joints.colors) == 3
    assert bones.header.frame_id == "odom"
    assert bones.id != joints.id


def test_the_trail_keeps_a_point_every_15_cm_and_every_reset_and_stays_bounded():
    header, walked = Header(frame_id="odom"), trail.Trail(ROS)
    assert walked.resets(header).markers[0].action == Marker.DELETE
    for step in range(10):
        header.stamp = Time(sec=step)
        walked.add(header, np.array([0.06 * step, 2, 0.9], np.float32), np.pi, reset=step == 4)
    poses = walked.path(header).poses
    assert [pose.header.stamp.sec for pose in poses] == [0, 3, 6, 9]
    assert (poses[1].pose.position.y, poses[1].pose.position.z, poses[1].pose.orientation.z) == (2, 0, 1)
    assert [point.x for point in walked.resets(header).markers[0].points] == [pytest.approx(0.24)]

    for step in range(1100):
        walked.add(header, np.array([step, 0, 0]), 0.0, reset=True)
    assert (len(walked.path(header).poses), len(walked.resets(header).markers[0].points)) == (1000, 200)
