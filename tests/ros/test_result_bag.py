"""A bag of results, decoded by ROS 2 itself and compared with what the nodes make."""

import numpy as np
import pytest
from egopose_msgs.msg import BodyState, Forecast
from nav_msgs.msg import Path
from numpy.testing import assert_allclose
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from egopose.demo import demo_walk
from egopose.outputs import bag as result_bag
from egopose_control.nodes.body_publisher import BodyFrames
from egopose_conversions.markers import SkeletonMarkers, to_points
from egopose_conversions.trail import Trail
from egopose_motion import body, rotations
from egopose_perception.sources.bags.writer import START_STAMP, writing

QPOS = demo_walk.walk()[120:130]


@pytest.fixture(scope="module")
def last(tmp_path_factory):
    """Gives the last message of a topic, as a ROS 2 type."""
    extras = {
        **dict.fromkeys(("reset", "simulated", "vision_lost"), np.arange(10) == 4),
        **{"qpos": QPOS, "value": np.full(10, 0.5), "assist": np.tile(np.arange(6.0), (10, 1))},
        "forecast_time": np.array([0.2]),
        "forecast_positions": np.full((1, 90, 20, 3), 2.0),
        "forecast_radius": np.ones((1, 90)),
        "forecast_assist": np.zeros((1, 90, 6)),
        "forecast_upright": np.array([True]),
        "forecast_samples": np.full((1, 1, 90, 20, 3), 3.0),
        "forecast_samples_upright": np.array([[False]]),
    }
    path = tmp_path_factory.mktemp("results") / "bag"
    with writing(path) as bag:
        result_bag.record(bag, body.to_motion(QPOS, extras=extras), START_STAMP)
    with Reader(path) as reader:
        newest = {connection.topic: data for connection, _, data in reader.messages()}
    return lambda topic, kind: deserialize_message(newest[topic], kind)


def test_our_messages(last):
    state, forecast = last("/egopose/body_state", BodyState), last("/egopose/forecast", Forecast)
    assert (state.index, state.value, state.assist.torque.z, list(state.qpos)) == (
        9,
        0.5,
        5,
        QPOS[-1].tolist(),
    )
    assert (state.header.stamp.nanosec, forecast.header.stamp.nanosec) == (300_000_000, 200_000_000)
    assert [(each.positions[-1], each.upright) for each in forecast.futures] == [(2, True), (3, False)]


def test_tf_is_the_humanoid_nodes(last):
    stored = last("/tf", TFMessage).transforms
    assert len(stored) > 30
    assert stored == BodyFrames(1.0, "").at(stored[0].header.stamp, QPOS[-1])[: len(stored)]


def test_markers_look_like_the_live_ones(last):
    stored = last("/egopose/skeleton", MarkerArray).markers
    header, trail = stored[0].header, Trail()
    live = SkeletonMarkers(body.SKELETON, "estimate").at(header, to_points(body.joint_positions(QPOS[-1])))
    for frame, qpos in enumerate(QPOS):
        trail.add(header, qpos[:3], float(rotations.heading(qpos[3:7])), frame == 4)
    pairs = zip(
        [*stored, *last("/egopose/resets", MarkerArray).markers], [*live, trail.resets(header)], strict=True
    )
    for ours, theirs in pairs:
        assert all(
            getattr(ours, key) == getattr(theirs, key) for key in ("ns", "id", "type", "scale", "points")
        )
        colours = [[(c.r, c.g, c.b, c.a) for c in (m.color, *m.colors)] for m in (ours, theirs)]
        assert_allclose(*colours, atol=1e-6)
    paths = (last("/egopose/path", Path), trail.path(header))
    assert_allclose(*[[(each.pose.position.x, each.pose.orientation.z) for each in p.poses] for p in paths])
