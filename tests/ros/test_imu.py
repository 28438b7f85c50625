"""The graph on an IMU that this process publishes, as a driver would, and on one inside a bag."""

import json

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image, Imu
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from egopose import Estimator, ImuOptions, ImuTrack, cli, save_motion
from egopose.demo import demo_walk
from egopose_conversions.builders.factory import set_vector
from egopose_conversions.ros_factory import ROS
from egopose_conversions.stamps import SECOND, to_nanoseconds, to_stamp
from egopose_conversions.subscriptions import LATCHED
from egopose_motion import body, rotations
from egopose_motion.inputs import imu_axes, imu_synthesis
from egopose_motion.inputs.imu_means import TickMeans

from ..released.releases import FOLDERS
from .test_head_poses import message_of
from .test_other_drivers import LOOK_AHEAD, START, Driver

PER_FRAME = 4  # Samples.
AXES = "urf"
EXACT = imu_synthesis.exact_track(
    imu_synthesis.poses_on_head(np.random.default_rng(0), demo_walk.walk()[60:]), 30 * PER_FRAME
)
MOUNT = imu_axes.matrix_of(AXES)
TRACK = ImuTrack(EXACT.time, EXACT.gyro @ MOUNT, EXACT.accel @ MOUNT)


class Device:
    """Publishes the track, with the gyro and the accelerometer on one topic or on two."""

    def __init__(self, session, *topics, reliability=ReliabilityPolicy.RELIABLE):
        qos = QoSProfile(depth=1000, reliability=reliability)
        self._session = session
        self._publishers = [session.node.create_publisher(Imu, topic, qos) for topic in topics]

    def connect(self):
        self._session.wait_for(lambda: all(each.get_subscription_count() for each in self._publishers))

    def send(self, frames, late=0.0):
        """The samples from the stamp of each frame to that of the next."""
        for index in range(frames.start * PER_FRAME, frames.stop * PER_FRAME):
            parts = [Imu() for _ in self._publishers]
            set_vector(parts[0].angular_velocity, TRACK.gyro[index])
            set_vector(parts[-1].linear_acceleration, TRACK.accel[index])
            for publisher, message in zip(self._publishers, parts, strict=True):
                message.header.stamp = to_stamp(START + round((TRACK.time[index] + late) * SECOND))
                message.header.frame_id = "imu"
                publisher.publish(message)

    def play(self, frames, late=0.0):
        """At most half a second ahead of the ticks, so that no queue overflows on a busy machine."""
        for frame in frames:
            self.send(range(frame, frame + 1), late)
            self._session.listen(1 / 30)
            if frame >= frames.start + 15:
                wait_for_tick(self._session, frame - 15)
        wait_for_tick(self._session, frames.stop - 2)


def tick_times(session):
    stamps = [to_nanoseconds(tick.features.header.stamp) for tick in session.heard["inertial_features"]]
    return np.array([(stamp - START) / SECOND for stamp in stamps])


def wait_for_tick(session, frame):
    session.wait_for(lambda: (tick_times(session) > (frame - 0.5) / 30).any())


def wait_until_heard(session, *topics):
    """Discovery can be one-sided, so each node must have reached this one before anything is sent."""
    ours = [each for each in session.node.subscriptions if each.topic_name.rpartition("/")[2] in topics]
    session.wait_for(lambda: all(each.get_publisher_count() for each in ours))
    session.wait_for(lambda: session.statuses("imu") and session.statuses("humanoid"))


def assert_readings_are_true(session, numbers):
    readings = [session.heard["inertial_features"][number].imu for number in numbers]
    np.testing.assert_allclose(readings, TickMeans(EXACT).at(tick_times(session)[numbers]), atol=0.02)


def assert_one_stream(session):
    states = session.heard["body_state"]
    assert [state.index for state in states] == list(range(len(states)))
    assert np.linalg.norm(np.diff([state.qpos[:3] for state in states], axis=0), axis=1).max() < 0.15


def reports(session, node="imu"):
    return " | ".join(status["message"] for status in session.statuses(node))


def test_an_imu_alone_on_two_topics_gives_the_offline_body_and_outlasts_a_gap(session):
    device = Device(session, "gyro", "accelerometer", reliability=ReliabilityPolicy.BEST_EFFORT)
    options = {"imu_axes": AXES, "imu_offset": -100.0, "forecast": "none"}
    session.launch(imu_topic="gyro", accel_topic="accelerometer", **options)
    device.connect()
    wait_until_heard(session, "inertial_features", "body_state")
    device.play(range(70), late=100.0)
    session.wait_for_poses(40)

    assert_readings_are_true(session, range(2, 40))
    heard = TRACK.time > tick_times(session)[0] - 1e-3  # Best effort may lose the first samples.
    track = ImuTrack(TRACK.time[heard], TRACK.gyro[heard], TRACK.accel[heard])
    offline = Estimator(height=1.72, imu_track=track, imu_options=ImuOptions(AXES)).run_without_video()
    pelvis = [state.qpos[:3] for state in session.heard["body_state"][:40]]
    np.testing.assert_allclose(pelvis, offline.extras["qpos"][: len(pelvis), :3], atol=0.1)
    session.wait_for(lambda: f"{AXES} axes (as given)" in session.output and "no samples" in reports(session))

    device.play(range(130, 150), late=100.0)
    session.wait_for_poses(len(tick_times(session)) - LOOK_AHEAD)
    assert_one_stream(session)


def test_beside_images_tf_gives_the_axes_and_either_sensor_may_stop_and_return(session, pictures):
    q_link_optical = rotations.from_matrix(imu_axes.matrix_of("rdf"))
    optical = ROS.transform("link", "head_optical", np.zeros(3), q_link_optical)
    static = session.node.create_publisher(TFMessage, "/tf_static", LATCHED)
    static.publish(TFMessage(transforms=[optical]))
    mount = TFMessage(transforms=[ROS.transform("link", "imu", np.zeros(3), rotations.from_matrix(MOUNT))])
    links = session.node.create_publisher(TFMessage, "/tf", 1)
    session.node.create_timer(0.1, lambda: links.publish(mount))
    device = Device(session, "camera/imu")
    driver = Driver(session, Image, ReliabilityPolicy.RELIABLE, hfov=90, imu_topic="camera/imu", imu_offset=0)
    driver.frame_id = "head_optical"
    session.wait_for(lambda: static.get_subscription_count() and links.get_subscription_count())
    device.connect()
    wait_until_heard(session, "inertial_features", "body_state")
    ticks = session.heard["inertial_features"]

    def play(frames, with_imu):
        for frame in frames:
            if with_imu:
                device.send(range(frame, frame + 1))
            driver.play([pictures[frame % len(pictures)]], first=frame)
            wait_for_tick(session, frame)

    play(range(25), with_imu=True)
    assert "TF links" in session.output
    device.play(range(25, 70))
    wait_for_tick(session, 69)
    play(range(70, 80), with_imu=True)
    play(range(80, 100), with_imu=False)
    session.wait_for(lambda: "no samples. Check" in session.statuses("imu")[-1]["message"])
    play(range(100, 115), with_imu=True)
    session.wait_for_poses(115 - LOOK_AHEAD)

    np.testing.assert_allclose(tick_times(session), np.arange(115) / 30, atol=1e-6)
    assert_readings_are_true(session, [*range(20, 79), *range(102, 115)])
    assert not any(tick.imu for tick in ticks[82:99])
    assert not any(tick.features.values for tick in ticks[25:70])
    assert all(tick.features.values for tick in ticks[72:])
    assert "going on by the IMU" in reports(session)
    assert_one_stream(session)


def test_head_poses_join_the_imu_and_go_on_without_it(session):
    device, headset = Device(session, "imu"), session.node.create_publisher(PoseStamped, "headset", 100)
    session.launch(imu_topic="imu", imu_axes=AXES, pose_topic="headset", pose_up="y", forecast="none")
    device.connect()
    session.wait_for(headset.get_subscription_count)
    wait_until_heard(session, "inertial_features", "body_state")
    for frame in range(20):
        headset.publish(message_of(PoseStamped, frame + 1))
        device.send(range(frame, frame + 1))
        wait_for_tick(session, frame)
    for frame in range(21, 90):
        headset.publish(message_of(PoseStamped, frame))
        session.listen(1 / 30)
    session.wait_for_poses(88 - LOOK_AHEAD)

    ticks = session.heard["inertial_features"]
    assert all(tick.imu and tick.features.head for tick in ticks[10:19])
    assert all(tick.features.head and not tick.imu for tick in ticks[21:])
    assert_one_stream(session)


def test_a_model_that_takes_no_imu_is_refused_where_there_is_nothing_else(session):
    session.launch(imu_topic="imu", models=FOLDERS[0] / "models", forecast="none")
    assert session.exit_code() != 0
    assert session.output.count("egopose: error") == 1 and "takes no IMU" in session.output


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inertial")
    save_motion(body.to_motion(demo_walk.walk()[90:180]), folder / "walk.npz")
    assert (
        cli.main(["synthesize", str(folder / "walk.npz"), "-o", str(folder / "bag"), "--size", "160x120"])
        == 0
    )
    return folder / "bag"


def test_each_pass_of_a_replay_reads_the_bags_imu_and_scores_as_offline(session, bag, capsys):
    session.record({"scores": String}, latched=True)
    session.launch("evaluation", source=bag, loop=True)
    capsys.readouterr()
    assert cli.main(["evaluate", str(bag), "--json"]) == 0
    offline = json.loads(capsys.readouterr().out)["sequences"][0]
    session.wait_for(lambda: len(session.heard["scores"]) >= 2)

    first, second = (json.loads(each.data) for each in session.heard["scores"][:2])
    assert first["frames"] == 90 and first["mpjpe_mm"] == pytest.approx(second["mpjpe_mm"], abs=1e-6)
    assert first["mpjpe_mm"] == pytest.approx(offline["mpjpe_mm"], rel=0.15)
    ticks = session.heard["inertial_features"]
    assert ticks and all(tick.imu for tick in ticks if 15 < tick.features.index < 89)


def test_a_source_plays_its_imu_and_an_older_model_goes_on_by_the_video(session, bag):
    session.launch(source=bag, models=FOLDERS[0] / "models", forecast="none")
    assert session.exit_code() == 0, session.output
    assert "the input has ended" in session.output
    assert session.output.count("so the IMU is ignored") == 1 and "rfu axes" in session.output
