"""`record:=BAG`: what it holds, how it ends, and what it replays to."""

import os
import signal

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CompressedImage

from egopose import Estimator, cli, load_motion
from egopose_perception.sources.bags.reader import Bag

from ..released.releases import FOLDERS
from .harness import is_running
from .test_hands import REACH, reaching
from .test_head_poses import message_of
from .test_imu import AXES, Device, wait_until_heard
from .test_other_drivers import LOOK_AHEAD, Driver

EXACT = "/**/humanoid: {ros__parameters: {verdict_timeout: 600.0, fail_safe_wait: 600.0}}"


def end_recording(session):
    """Kills the launcher, and waits until the recorder has closed its bag."""
    session.listen(0.5)
    recorder = session.node_ids()["recorder"]
    session.launcher.kill()
    session.wait_for(lambda: not is_running(recorder))


def test_a_recording_outlasts_a_killed_launcher_and_replays_to_the_same_poses(session, pictures, tmp_path):
    (config := tmp_path / "exact.yaml").write_text(EXACT)
    path = tmp_path / "my bag"
    driver = Driver(session, CompressedImage, ReliabilityPolicy.RELIABLE, hfov=90, record=path, config=config)
    session.wait_for(lambda: driver.publisher.get_subscription_count() == 2)
    session.listen(1.0)
    driver.play(pictures[:40])
    session.wait_for_poses(40 - LOOK_AHEAD)
    end_recording(session)

    bag = Bag(path)
    topics = {topic.name.removeprefix(f"{session.namespace}/"): topic for topic in bag.topics()}
    assert bag.fault is None and (path / "metadata.yaml").exists()
    assert {"head/image_raw/compressed", "features", "odometry", "posture", "robot_description", "/tf"} < set(
        topics
    )
    recorded = [state.qpos for _, state in bag.read(topics["body_state"])]
    np.testing.assert_array_equal(recorded, [state.qpos for state in session.heard["body_state"]])
    replayed = Estimator(hfov=90).run(path).extras["qpos"]
    assert len(replayed) == 40
    np.testing.assert_allclose(replayed[: 40 - LOOK_AHEAD], recorded, atol=1e-6)
    assert_replays(path, tmp_path)


def assert_replays(path, folder):
    """Gives the replayed motion."""
    bag = Bag(path)
    (topic,) = bag.topics("egopose_msgs/msg/BodyState")
    recorded = np.array([state.qpos for _, state in bag.read(topic)])
    assert cli.main(["replay", str(path), "-o", str(folder / "motion.npz")]) == 0
    motion = load_motion(folder / "motion.npz")
    assert len(recorded) > 30
    np.testing.assert_allclose(motion.extras["qpos"][: len(recorded)], recorded, atol=1e-6)
    return motion


def test_an_imu_and_head_poses_replay_to_the_same_poses(session, tmp_path):
    (config := tmp_path / "exact.yaml").write_text(EXACT)
    device, heads = Device(session, "device"), session.node.create_publisher(Odometry, "vio", 100)
    sensors = {"imu_topic": "device", "imu_axes": AXES, "pose_topic": "vio", "pose_up": "y", "floor": 2.0}
    session.launch(record=tmp_path / "bag", config=config, forecast="none", **sensors)
    device.connect()
    wait_until_heard(session, "inertial_features", "body_state")
    session.wait_for(lambda: heads.get_subscription_count() == 2)
    session.listen(1.0)
    for frame in range(60):
        device.send(range(frame, frame + 1))
        heads.publish(message_of(Odometry, frame))
        session.listen(1 / 30)
    session.wait_for_poses(40)
    end_recording(session)

    motion = assert_replays(tmp_path / "bag", tmp_path)
    assert motion.extras["imu_seen"].any()
    assert np.linalg.norm(motion.joint("pelvis")[-1, :2]) > 3, "the head poses have placed it"


def test_wrists_that_come_late_and_in_bursts_replay_to_the_same_arms(session, tmp_path):
    (config := tmp_path / "exact.yaml").write_text(EXACT)
    heads = session.node.create_publisher(Odometry, "vio", 100)
    wrists = session.node.create_publisher(PoseArray, "controllers", 100)
    sensors = {"pose_topic": "vio", "wrists_topic": "controllers", "pose_up": "y", "floor": 2.0}
    session.launch(record=tmp_path / "bag", config=config, forecast="none", **sensors)
    session.wait_for(lambda: heads.get_subscription_count() == wrists.get_subscription_count() == 2)
    session.listen(1.0)
    for frame in range(60):
        heads.publish(message_of(Odometry, frame))
        session.wait_for_poses(frame - LOOK_AHEAD)
        if frame >= 15 and frame % 4 == 3:
            for late in range(frame - 3, frame):
                wrists.publish(reaching(late))
    session.wait_for_poses(60 - LOOK_AHEAD)
    end_recording(session)

    motion = assert_replays(tmp_path / "bag", tmp_path)
    assert motion.joint("right_wrist")[50] - motion.joint("head")[50] == pytest.approx(REACH, abs=0.2)
    assert motion.extras["hand_seen"][[0, 50]].tolist() == [[False, False], [False, True]]


def test_a_bag_without_ticks_is_sent_to_estimate(tmp_path, capsys):
    bag = next(FOLDERS[0].rglob("metadata.yaml")).parent
    assert cli.main(["replay", str(bag), "-o", str(tmp_path / "motion.npz")]) == 1
    assert "egopose estimate" in capsys.readouterr().err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP, signal.SIGQUIT])
def test_any_signal_closes_the_bag(session, tmp_path, number):
    images = session.node.create_publisher(CompressedImage, "image_raw", 10)
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Under nohup, the node would ignore it.
    session.start_node("egopose", "recorder", record=tmp_path / "bag")
    signal.signal(signal.SIGHUP, inherited)
    session.wait_for(images.get_subscription_count)
    session.listen(0.5)
    images.publish(CompressedImage())
    session.wait_for(images.wait_for_all_acked)
    os.kill(session.launcher.pid, number)
    assert session.exit_code() == 0
    assert [topic.count for topic in Bag(tmp_path / "bag").topics("sensor_msgs/msg/CompressedImage")] == [1]
    assert (tmp_path / "bag" / "metadata.yaml").exists()


def test_a_recording_replaces_nothing(session, tmp_path):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "notes.txt").write_text("mine")
    session.start_node("egopose", "recorder", record=tmp_path / "bag")
    assert session.exit_code() != 0 and "replaces nothing" in session.output
    assert (tmp_path / "bag" / "notes.txt").read_text() == "mine"
