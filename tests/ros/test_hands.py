"""The live graph with the hand detector, and with a tracker's wrists."""

import os
import signal

import numpy as np
import pytest
from egopose_msgs.msg import Wrists
from geometry_msgs.msg import Point, Pose, PoseArray
from nav_msgs.msg import Odometry

from egopose.launching.estimation import GRAPH
from egopose.launching.graph import config_folder
from egopose_motion import InputError, rotations

from .test_head_poses import HEAD, Q_Y_UP, message_of
from .test_other_drivers import LOOK_AHEAD

REACH = np.array([0.35, -0.15, -0.1])  # From the head.
PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"


def joint(state, name):
    point = state.positions[state.joint_names.index(name)]
    return np.array([point.x, point.y, point.z])


def reaching(frame):
    """A tracker's message, with the left wrist lost."""
    x, y, z = rotations.rotate(Q_Y_UP, HEAD[frame] + REACH + [0, 0, 2]).tolist()
    right = Pose(position=Point(x=x, y=y, z=z))
    return PoseArray(header=message_of(Odometry, frame).header, poses=[Pose(), right])


def test_the_arms_follow_real_hands_and_the_poses_go_on_while_the_detector_stalls(
    session, data, detector_weights, tmp_path, monkeypatch
):
    session.record({"wrists": Wrists})
    # With its own niceness, the detector would starve on a busy machine.
    (config := tmp_path / "hands.yaml").write_text("hands: {ros__parameters: {niceness: 1}}")
    monkeypatch.delenv(PROFILE)  # The tests' own would replace the camera's.
    session.launch(config=config, source=data / "video/cooking/3.mp4", hfov=115, loop=True, hands=True)
    states = session.heard["body_state"]

    def wrists_ahead():
        """Metres, in the newest pose."""
        wrists = [
            joint(states[-1], f"{side}_wrist") - joint(states[-1], "pelvis") for side in ("left", "right")
        ]
        across = joint(states[-1], "left_hip") - joint(states[-1], "right_hip")
        return np.array(wrists) @ rotations.unit(np.cross(across, [0, 0, 1]))

    session.wait_for(lambda: any(np.isfinite(each.left.x + each.right.x) for each in session.heard["wrists"]))
    session.wait_for(lambda: states and wrists_ahead().min() > 0.3)
    detector = session.node_ids()["hands"]
    assert os.getpriority(os.PRIO_PROCESS, detector) == min(os.nice(0) + 1, 19)
    os.kill(detector, signal.SIGSTOP)
    try:
        session.wait_for_poses(len(states) + 60)
    finally:
        os.kill(detector, signal.SIGCONT)
    assert (np.diff([state.index for state in states[-60:]]) == 1).all()


def test_a_trackers_wrists_are_in_the_world_of_the_head_poses(session):
    heads = session.node.create_publisher(Odometry, "vio", 100)
    wrists = session.node.create_publisher(PoseArray, "controllers", 100)
    session.launch(pose_topic="vio", wrists_topic="controllers", pose_up="y", floor=2.0, forecast="none")
    session.wait_for(lambda: heads.get_subscription_count() and wrists.get_subscription_count())
    session.listen(1.0)
    for frame in range(50):
        wrists.publish(reaching(frame))
        heads.publish(message_of(Odometry, frame))
        session.wait_for(lambda frame=frame: len(session.heard["features"]) > frame)
    session.wait_for_poses(50 - LOOK_AHEAD)
    last = session.heard["body_state"][-1]
    assert joint(last, "right_wrist") - joint(last, "head") == pytest.approx(REACH, abs=0.07)
    assert joint(last, "left_wrist")[2] < 1.05


def test_the_camera_gets_room_for_its_images_unless_the_user_has_a_profile(detector_weights, monkeypatch):
    def profiles():
        processes = GRAPH.processes({"source": "work.mp4", "imu": "none", "hands": "true"})
        return {each.name: each.environment[PROFILE] for each in processes if each.environment}

    assert profiles() == {}
    monkeypatch.delenv(PROFILE)
    assert profiles() == {"camera": str(config_folder() / "fastdds_images.xml")}


def test_the_detector_shares_the_images_and_the_lens_of_the_features_node(detector_weights):
    given = {"image_topic": "/cam/image", "pose_topic": "/vio", "hfov": "100", "hands": "true"}
    (hands,) = (each for each in GRAPH.processes(given) if each.name == "hands")
    assert hands.remappings == {"image_raw": "/cam/image", "camera_info": "/cam/camera_info"}
    assert hands.parameters == {"hfov": 100.0}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"hands": "true", "imu_topic": "/imu"}, "needs images"),
        ({"hands": "true", "wrists_topic": "/wrists"}, "not both"),
        ({"detector_weights": "weights"}, "hands:=true"),
    ],
)
def test_arguments_that_do_not_go_together_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        GRAPH.processes(given)
