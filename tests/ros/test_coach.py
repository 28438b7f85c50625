"""The coach graph, from a motion file and from a detector's files."""

import numpy as np
import pytest
from egopose_msgs.msg import Repetition

from egopose import Coach, save_motion
from egopose.benchmarks.lifting import keypoints_of
from egopose_conversions.stamps import to_nanoseconds

from ..detecting import filmed, write_openpose
from ..exercising import squat, squat_poses
from ..walking import as_motion


def test_each_repetition_is_reported_as_offline_and_the_graph_ends(session, tmp_path):
    motion = as_motion(np.concatenate([squat(lean=0.7), squat(), squat(depth=0.5)]))
    save_motion(motion, tmp_path / "set.npz")
    session.record({"repetitions": Repetition})
    session.launch("coach", source=tmp_path / "set.npz", exercise="squat")
    session.wait_for(lambda: session.heard["repetitions"])
    assert len(session.heard["body_state"]) < len(motion)
    assert session.exit_code() == 0
    session.listen(0.3)
    for message, offline in zip(session.heard["repetitions"], Coach("squat").review(motion), strict=True):
        assert (message.correct, list(message.advice)) == (offline.correct, offline.advice)
        assert (to_nanoseconds(message.header.stamp) - to_nanoseconds(message.start)) / 1e9 == pytest.approx(
            offline.end - offline.start
        )
        np.testing.assert_allclose(message.corrected, offline.corrected.positions.ravel(), atol=1e-4)


def test_keypoints_go_through_the_lifter(session, tmp_path):
    qpos = np.concatenate([squat_poses(), squat_poses(lean=0.7)])
    folder = write_openpose(tmp_path / "take", filmed(keypoints_of(qpos), noise=2)[:, None])
    session.launch("coach", source=folder, image_size="1920x1080")
    assert session.exit_code() == 0
    assert "2. deep squat: incorrect" in session.output
