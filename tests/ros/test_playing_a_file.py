"""One run of the whole graph across processes, and everything that it published."""

from contextlib import closing
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, Image, JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from egopose.estimation.estimator import Estimator
from egopose_control.tracking.fail_safe import FailSafe
from egopose_motion import body
from egopose_perception.sources.open import open_source

from .harness import Session

HFOV, HEIGHT = 90.0, 1.9
THRESHOLD = 0.999
"""So strict that the fail-safe resets often, and a verdict that came a frame late would show."""
# Queues that hold the whole clip, so that a busy machine delays frames but drops none.
CONFIG = f"""
/**/features: {{ros__parameters: {{queue_depth: 100}}}}
/**/humanoid: {{ros__parameters: {{queue_depth: 100, verdict_timeout: 60, fail_safe_wait: 60}}}}
/**/fail_safe: {{ros__parameters: {{threshold: {THRESHOLD}}}}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory, video):
    folder = tmp_path_factory.mktemp("run")
    (folder / "config.yaml").write_text(CONFIG)
    with closing(Session(folder)) as session:
        session.record({"image_raw": Image, "camera_info": CameraInfo, "joint_states": JointState})
        session.record({"skeleton": MarkerArray, "/tf": TFMessage})
        session.record({"robot_description": String}, latched=True)
        session.launch(
            source=video, hfov=HFOV, height=HEIGHT, frame_prefix="one", config=folder / "config.yaml"
        )
        assert session.exit_code() == 0, session.output
        session.listen(1.0)
        yield session


@pytest.fixture
def offline(video, monkeypatch):
    monkeypatch.setattr("egopose.estimation.estimator.FailSafe", partial(FailSafe, THRESHOLD))
    return Estimator(hfov=HFOV, height=HEIGHT).run(open_source(video))


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def stamps(messages):
    return [message.header.stamp for message in messages]


def in_odom(message):
    """The position and the rotation of every frame of one /tf message."""
    poses = {"one/odom": (np.zeros(3), Rotation.identity())}
    for each in message.transforms:
        position, rotation = poses[each.header.frame_id]
        turn = Rotation.from_quat([*xyz(each.transform.rotation), each.transform.rotation.w])
        poses[each.child_frame_id] = (
            position + rotation.apply(xyz(each.transform.translation)),
            rotation * turn,
        )
    return poses


def test_the_poses_are_the_offline_ones_with_the_same_resets(run, offline):
    live = run.heard["body_state"]
    assert [state.index for state in live] == list(range(90))
    assert any(verdict.reset for verdict in run.heard["fail_safe"][:-1])
    for flag in ("reset", "simulated", "vision_lost"):
        assert [getattr(state, flag) for state in live] == list(offline.extras[flag])
    positions = [[xyz(point) for point in state.positions] for state in live]
    np.testing.assert_allclose(positions, offline.positions, atol=1e-9)
    wrenches = [xyz(state.assist.force) + xyz(state.assist.torque) for state in live]
    np.testing.assert_allclose(wrenches, offline.extras["assist"], atol=1e-9)


def test_every_output_carries_its_images_stamp(run):
    images = stamps(run.heard["image_raw"])
    assert len(images) == 90
    assert stamps(run.heard["features"][:-1]) == stamps(run.heard["body_state"]) == images
    # The process may end before the last of these have left it.
    others = [run.heard[topic] for topic in ("camera_info", "joint_states", "fail_safe")]
    others.append([message.transforms[-1] for message in run.heard["/tf"]])
    others.append([message.markers[0] for message in run.heard["skeleton"]])
    for messages in others:
        # The calibration is also sent, with no stamp, while the camera waits to start.
        stamped = [
            stamp for stamp in stamps(messages) if stamp.sec or messages is not run.heard["camera_info"]
        ]
        assert stamped[:80] == images[:80]


def test_tf_puts_every_body_at_its_published_position(run):
    for state, message in zip(run.heard["body_state"][:80:10], run.heard["/tf"][::10], strict=False):
        poses = in_odom(message)
        assert state.header.frame_id == "one/odom"
        assert state.scale == pytest.approx(HEIGHT / body.HEIGHT)
        positions = [poses[f"one/{name}"][0] for name in state.joint_names]
        np.testing.assert_allclose(positions, [xyz(point) for point in state.positions], atol=1e-6)
        assert 0.6 < poses["one/base_link"][0][2] < 1.3


def test_the_images_frame_looks_where_the_head_does_but_for_the_mounts_tilt(run, offline):
    poses = in_odom(run.heard["/tf"][0])
    optical_in_head = poses["one/head"][1].inv() * poses[run.heard["image_raw"][0].header.frame_id][1]
    right, _, forward = optical_in_head.apply(np.eye(3))
    np.testing.assert_allclose(right, [0, -1, 0], atol=1e-6)
    assert forward[0] > 0 and forward[2] < 1e-6

    camera = offline.extras["T_world_camera"][0, :3, :3]
    right_down_forward = np.array([[0, -1, 0], [0, 0, -1], [1, 0, 0]]) @ camera.T
    optical = poses[run.heard["image_raw"][0].header.frame_id][1]
    np.testing.assert_allclose(optical.apply(np.eye(3)), right_down_forward, atol=1e-6)


def test_the_description_matches_the_joint_states_and_the_frames(run):
    robot = ElementTree.fromstring(run.heard["robot_description"][0].data)
    joints, state = run.heard["joint_states"][40], run.heard["body_state"][40]
    assert joints.name == [joint.get("name") for joint in robot.findall("joint[@type='revolute']")]
    assert (joints.position, joints.velocity) == (state.qpos[7:], state.qvel[6:])
    assert {link.get("name") for link in robot.findall("link")} <= set(in_odom(run.heard["/tf"][0]))


def test_the_markers_show_the_published_body(run):
    assert run.heard["skeleton"][40].markers[1].points == run.heard["body_state"][40].positions


@pytest.mark.parametrize("node", ["camera", "features", "humanoid", "fail_safe"])
def test_each_node_reports_its_rate_latency_and_drops(run, node):
    working = [status for status in run.statuses(node) if status["rate_hz"] > 0]
    assert working
    assert all(status["dropped_frames"] == 0 for status in working)
    look_ahead_ms = 190 if node in ("humanoid", "fail_safe") else 0
    assert working[0]["latency_p95_ms"] >= look_ahead_ms


def test_the_graph_ends_with_its_input_and_leaves_no_process(run):
    assert "after 90 poses" in run.output
    assert "Traceback" not in run.output
    assert run.node_ids() == {}
