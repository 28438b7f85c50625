"""The lifting graph, on a file and on a detector that this process plays."""

import numpy as np
import pytest
from egopose_msgs.msg import Keypoints
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from egopose import lift
from egopose.launching import coach, lifting
from egopose.workflows.live_lifting import LiveLifter
from egopose_conversions.stamps import to_stamp
from egopose_motion import InputError
from egopose_perception.lifting import picture

from ..detecting import SIZE, filmed, footage, listed, write_openpose, write_video
from .test_other_drivers import pose_stamps, stamp_of

PERSON = filmed(noise=2)


def test_a_file_gives_the_librarys_poses_and_ends_the_graph(session, tmp_path):
    folder = write_openpose(tmp_path / "take 1", PERSON[:, None])
    (tmp_path / "wait.yaml").write_text(
        f"/**/lifter: {{ros__parameters: {{wait_for_node: {session.node.get_name()}}}}}"
    )
    session.launch("lifting", source=folder, image_size="1920x1080", config=tmp_path / "wait.yaml")
    session.wait_for(lambda: len(session.heard["body_state"]) == len(PERSON))
    live = np.array([state.qpos for state in session.heard["body_state"]])
    lifter, lens = LiveLifter(None, 1.72, refine=True, smooth=True), picture.lens(*SIZE, None)
    states = [state for n, person in enumerate(PERSON) for state in lifter.push(n / 30, person[None], lens)]
    np.testing.assert_allclose(live, [state.qpos for state in states + lifter.finish()], atol=2e-3)
    # Offline, later frames steady the depth too, and the pose is fitted again there.
    offline = lift(folder, image_size=SIZE, fit_build=False)[0].extras["qpos"]
    assert np.abs(live[:, 7:] - offline[:, 7:]).mean() < 0.03
    assert session.exit_code() == 0


@pytest.mark.parametrize("turns", [0, 2])
def test_a_video_goes_through_the_detector_and_ends_the_graph(
    session, data, detector_weights, tmp_path, turns
):
    clip = write_video(tmp_path / "clip.mp4", [np.rot90(image, turns).copy() for image in footage(data, 1)])
    (tmp_path / "wait.yaml").write_text(
        f"/**/lifter: {{ros__parameters: {{wait_for_node: {session.node.get_name()}}}}}"
    )
    options = {"detector_weights": detector_weights, "config": tmp_path / "wait.yaml"}
    session.launch("lifting", source=clip, **options, **({"rotate": 90 * turns} if turns else {}))
    session.wait_for_poses(2)  # A busy detector skips images, so the rest depends on the load.
    assert session.exit_code() == 0 and "the input has ended" in session.output
    states = session.heard["body_state"]
    assert not any(state.vision_lost for state in states) and 0.7 < states[0].qpos[2] < 1.1


@pytest.mark.parametrize("graph", [lifting.GRAPH, coach.GRAPH])
@pytest.mark.parametrize("given", [{}, {"image_topic": "/image"}, {"source": "take.npz"}])
def test_rotate_is_refused_where_no_video_is_played(graph, given):
    with pytest.raises(InputError, match="rotate is for a video"):
        graph.processes(given | {"rotate": "90"})


def test_a_detectors_messages_give_state_frames_and_markers(session):
    qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
    publisher = session.node.create_publisher(Keypoints, "detector", qos)
    session.record({"/tf": TFMessage, "skeleton": MarkerArray})
    session.record({"robot_description": String}, latched=True)
    session.launch("lifting", keypoints_topic="detector", frame_prefix="guest")
    session.wait_for(publisher.get_subscription_count)
    session.listen(1.0)
    for frame in range(40):
        points = [] if 20 <= frame < 23 else (listed(PERSON[frame], "coco_17") / [*SIZE, 1]).ravel().tolist()
        message = Keypoints(width=SIZE[0], height=SIZE[1], layout="coco_17", normalised=True, points=points)
        message.header.stamp = to_stamp(stamp_of(frame))
        if frame == 10:
            publisher.publish(
                Keypoints(header=message.header, width=1, height=1, layout="coco_17", points=[1.0])
            )
        publisher.publish(message)
        session.listen(0.03)
    session.wait_for_poses(35)
    session.wait_for(lambda: all(session.heard[topic] for topic in ("/tf", "skeleton", "robot_description")))

    states = session.heard["body_state"]
    assert pose_stamps(session) == [stamp_of(frame) for frame in range(35)]
    assert [n for n, state in enumerate(states) if state.vision_lost] == [20, 21, 22]
    assert 0.8 < states[-1].qpos[2] < 1.1 and not states[-1].simulated
    assert "guest/left_knee" in {each.child_frame_id for each in session.heard["/tf"][-1].transforms}
