import numpy as np
import pytest
from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from egopose_conversions import frames
from egopose_conversions.markers import SkeletonMarkers, to_points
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
    points = to_points(np.array([[0, 0, 2], [0, 1, 2], [0, -1, 2]]))
    markers = SkeletonMarkers(skeleton, "estimate").at(Header(frame_id="odom"), points)
    bones, joints = (deserialize_message(serialize_message(marker), Marker) for marker in markers)

    assert [(point.y, point.z) for point in bones.points] == [(0, 2), (1, 2), (0, 2), (-1, 2)]
    colours = [(colour.r, colour.g, colour.b) for colour in bones.colors]
    np.testing.assert_allclose(colours, [LEFT_COLOUR] * 2 + [RIGHT_COLOUR] * 2, atol=1e-6)
    assert (bones.type, joints.type) == (Marker.LINE_LIST, Marker.SPHERE_LIST)
    assert len(joints.points) == len(joints.colors) == 3
    assert bones.header.frame_id == "odom"
    assert bones.id != joints.id
