"""A bag of results, decoded by ROS 2 itself and compared with what the nodes publish."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pytest
from egopose_msgs.msg import BodyState, Forecast, Posture
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message
from rosbags.rosbag2 import Reader
from sensor_msgs.msg import CameraInfo, JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from egopose.demo import demo_walk
from egopose.outputs import bag as result_bag
from egopose_control.forecasting.radius import CONFIDENCE
from egopose_control.nodes.body_publisher import BodyPublisher
from egopose_conversions.builders.forecast import ForecastMessages
from egopose_conversions.forecasts import AreaParameters, ForecastPublisher, to_future
from egopose_conversions.ros_factory import ROS
from egopose_motion import body, body_state, rotations
from egopose_perception.camera import Camera
from egopose_perception.camera_info import to_camera_info
from egopose_perception.sources.bags.messages import BAG, SECOND, typestore
from egopose_perception.sources.bags.writer import START_STAMP, writing

FRAMES = 13  # The last is one at which the live path is due.
RESET_FRAME = 4
FORECAST_FRAME = 6
SCALE = 0.5  # A power of two, so that scaling rounds nothing.
QPOS = demo_walk.walk()[120 : 120 + FRAMES]
RANDOM = np.random.default_rng(0)
FUTURES = RANDOM.normal(size=(2, 90, 20, 3)).astype(np.float32)
HEADINGS = np.linspace(-3, 3, 90)
for side, leftward in (("left", 0.1), ("right", -0.1)):
    FUTURES[0, :, body.SKELETON.index(f"{side}_hip")] = rotations.rotate_z(
        np.tile([0, leftward, 0], (90, 1)), HEADINGS
    )
EXTRAS = {
    "qpos": QPOS,
    "reset": np.arange(FRAMES) == RESET_FRAME,
    "simulated": np.arange(FRAMES) != 7,
    "vision_lost": np.arange(FRAMES) == 8,
    "value": np.full(FRAMES, 0.5, np.float32),
    "assist": np.tile(np.arange(6), (FRAMES, 1)),
    "posture": np.where(np.arange(FRAMES) < 5, "walking", "climbing"),
    "confidence": np.full(FRAMES, 0.25, np.float32),
    "ground_height": np.arange(FRAMES) / 8,
    "T_world_camera": np.tile(np.eye(4), (FRAMES, 1, 1)),
    "forecast_time": np.array([FORECAST_FRAME / 30]),
    "forecast_positions": FUTURES[:1],
    "forecast_radius": RANDOM.random((1, 90)),
    "forecast_assist": RANDOM.normal(size=(1, 90, 6)),
    "forecast_upright": np.array([True]),
    "forecast_samples": FUTURES[None, 1:],
    "forecast_samples_upright": np.array([[False]]),
}
KINDS = {
    "robot_description": String,
    "tf": TFMessage,
    "body_state": BodyState,
    "posture": Posture,
    "joint_states": JointState,
    "skeleton": MarkerArray,
    "path": Path,
    "resets": MarkerArray,
    "forecast": Forecast,
    "forecast_path": Path,
    "forecast_skeletons": MarkerArray,
}


def received(message):
    """As a subscriber gets a message of either factory."""
    if kind := getattr(message, "__msgtype__", None):
        return deserialize_message(bytes(typestore().serialize_cdr(message, kind)), ROS.message_class(kind))
    return deserialize_message(serialize_message(message), type(message))


class RecordingNode:
    """Stands for a node whose every topic has a subscriber."""

    def __init__(self):
        self.sent = defaultdict(list)

    def create_publisher(self, kind, topic, qos):
        sent = self.sent[topic.lstrip("/")]
        return SimpleNamespace(
            publish=lambda message: sent.append(received(message)), get_subscription_count=lambda: 1
        )

    def create_timer(self, period, callback, clock):
        """Nothing spins."""

    def resolve_topic_name(self, topic):
        return topic

    def count_subscribers(self, topic):
        return 1


@pytest.fixture(scope="module")
def motion():
    standard = QPOS.copy()
    standard[:, body.ROOT_POSITION] /= SCALE
    return body.to_motion(standard, scale=SCALE, extras=EXTRAS)


@pytest.fixture(scope="module")
def stored(tmp_path_factory, motion):
    """The bag's messages by topic, as ROS 2 types."""
    path = tmp_path_factory.mktemp("results") / "bag"
    with writing(path) as bag:
        result_bag.record(bag, motion, START_STAMP)
    messages = defaultdict(list)
    with Reader(path) as reader:
        for connection, _, data in reader.messages():
            topic = connection.topic.rpartition("/")[2]
            messages[topic].append(deserialize_message(data, KINDS[topic]))
    return dict(messages)


@pytest.fixture(scope="module")
def live(stored, motion):
    """What the nodes' publishers send for the same motion, by topic."""
    node = RecordingNode()
    poses = BodyPublisher(node, stored["body_state"][0].scale, "", has_postures=True)
    for frame, time in enumerate(motion.time):
        fields = {key: rows[frame] for key, rows in EXTRAS.items() if not key.startswith("forecast")}
        state = body_state.BodyState(time=time, qvel=np.array(stored["body_state"][frame].qvel), **fields)
        poses.publish(state, ROS.stamp(START_STAMP + round(time * SECOND)), frame)
    ForecastPublisher(node, body.SKELETON, 90, CONFIDENCE, AreaParameters()).publish(
        node.sent["body_state"][FORECAST_FRAME].header,
        [
            to_future(FUTURES[0], True, EXTRAS["forecast_assist"][0]),
            to_future(FUTURES[1], False, np.empty(0)),
        ],
        EXTRAS["forecast_radius"][0],
        HEADINGS,
    )
    return node.sent


def test_the_bag_holds_the_motion(stored):
    state, (forecast,) = stored["body_state"][-1], stored["forecast"]
    assert set(stored) == set(KINDS)
    assert (state.index, state.value, state.assist.torque.z) == (FRAMES - 1, 0.5, 5)
    assert state.scale == pytest.approx(SCALE)
    assert list(state.qpos) == QPOS[-1].tolist()
    assert list(state.qvel[:3]) == pytest.approx(30 * (QPOS[-1, :3] - QPOS[-2, :3]))
    assert (state.header.stamp.nanosec, forecast.header.stamp.nanosec) == (400_000_000, 200_000_000)
    assert [future.upright for future in forecast.futures] == [True, False]
    np.testing.assert_array_equal([future.positions for future in forecast.futures], FUTURES.reshape(2, -1))


def test_the_bag_holds_the_posture_and_a_path_that_climbs(stored):
    posture = stored["posture"][-1]
    assert posture.header == stored["body_state"][-1].header
    assert (posture.posture, posture.confidence, posture.ground_height) == ("climbing", 0.25, 1.5)
    assert stored["path"][-1].poses[-1].pose.position.z > 0.5


def test_the_cameras_frame_has_the_cameras_rotation(stored):
    [camera] = [each for each in stored["tf"][-1].transforms if each.child_frame_id == "camera_link"]
    q = camera.transform.rotation
    q_world_camera = rotations.multiply(body.head_rotation(QPOS[-1]), np.array([q.w, q.x, q.y, q.z]))
    assert rotations.to_matrix(q_world_camera) == pytest.approx(np.eye(3))


@pytest.mark.parametrize(
    "topic", ["robot_description", "tf", "body_state", "posture", "joint_states", "forecast"]
)
def test_every_message_equals_the_live_one(stored, live, topic):
    assert stored[topic] == live[topic]


@pytest.mark.parametrize("topic", ["skeleton", "forecast_skeletons"])
def test_markers_equal_the_live_ones_but_never_expire(stored, live, topic):
    for kept, sent in zip(stored[topic], map(received, live[topic]), strict=True):
        for marker in sent.markers:
            assert marker.lifetime.sec == 1
            marker.lifetime.sec = 0
        assert kept == sent


@pytest.mark.parametrize("topic", ["path", "resets"])
def test_the_trail_equals_the_live_one_at_the_reset_and_at_the_end(stored, live, topic):
    _start, at_reset, _midway, at_end = live[topic]
    assert stored[topic] == [at_reset, at_end]


def test_both_factories_give_the_same_forecast_path():
    paths = [
        ForecastMessages(factory, body.SKELETON, 90, CONFIDENCE).path(
            factory.header(START_STAMP, "odom"), FUTURES[0, :, 0], np.linspace(0, np.pi, 90)
        )
        for factory in (BAG, ROS)
    ]
    assert received(paths[0]) == received(paths[1])
    last = paths[1].poses[-1]
    assert (last.header.stamp, last.pose.orientation.z) == (ROS.stamp(START_STAMP + 3 * SECOND), 1)


def test_both_factories_give_the_same_camera_info():
    camera = Camera(640, 480, 400, 410, 321.5, 238, "plumb_bob", (0.1, -0.02))
    kept = received(to_camera_info(BAG, camera))
    assert isinstance(kept, CameraInfo)
    assert kept == received(to_camera_info(ROS, camera))
