"""Posture, confidence and ground in the results, from a regressor that says what each test tells it to."""

import json

import numpy as np
import pytest

from egopose import Estimator, HeadTrack, cli, demo, load_motion
from egopose.demo import demo_walk
from egopose_motion import body, metrics
from egopose_perception.egomotion.stream import without_video

from ..situations import models_that_say, said


def estimate(tmp_path, values):
    models, out = models_that_say(tmp_path, values), tmp_path / "out"
    flags = ["--hfov", "90", "--seconds", "2", "--models", str(models), "--no-report"]
    assert cli.main(["estimate", str(demo.demo_clip()), *flags, "-o", str(out)]) == 0
    return load_motion(out / "motion.npz"), json.loads((out / "summary.json").read_text())


def test_a_climb_is_in_the_file_the_summary_and_the_printed_result(tmp_path, capsys):
    motion, summary = estimate(tmp_path, said("climbing", climb=0.3))
    extras = motion.extras
    assert set(extras["posture"]) == {"climbing"} and extras["T_world_camera"].shape == (len(motion), 4, 4)
    assert extras["ground_height"] == pytest.approx(0.01 * np.arange(1, len(motion) + 1))
    above_ground = motion.joint("pelvis")[:, 2] - extras["ground_height"]
    assert above_ground.mean() == pytest.approx(0.95, abs=0.1)
    assert above_ground == pytest.approx(0.95, abs=0.2), "legs that do not climb trail the ground by a step"
    assert extras["qpos_names"][[2, -1]].tolist() == ["root_z", "right_ankle_z"]
    assert (summary["climbing_share"], summary["doubt_share"], summary["warnings"]) == (1, 0, [])
    assert (summary["ascent_m"], summary["descent_m"]) == (pytest.approx(0.6, abs=0.02), 0)
    assert "Climbing 100%; 0.6 m up and 0.0 m down. Mean confidence 0.89" in capsys.readouterr().out


def test_a_result_that_is_hard_to_read_says_so(tmp_path, caplog):
    _, summary = estimate(tmp_path, said(error=0.3))
    [warning] = summary["warnings"]
    assert warning.startswith("100% of the result is in doubt") and "hard to read" in warning
    assert caplog.text.count(warning) == 1


def test_a_camera_that_nobody_wears_leaves_the_body_standing(tmp_path, demo_features):
    estimator = Estimator(models=models_that_say(tmp_path, said("climbing", climb=0.3, unworn=5)))
    motion = estimator.replay([each] for each in demo_features[120:270])
    assert np.ptp(motion.positions[-45:], axis=0).max() < 0.05 and motion.extras["posture"][-1] == "standing"
    assert "does not look like that of a worn camera" in estimator.warnings[0]


def test_darkness_is_in_doubt():
    estimator = Estimator()
    motion = estimator.replay([without_video(frame / 30)] for frame in range(30))
    assert not motion.extras["confidence"].any() and "no sensor" in estimator.warnings[0]


def test_head_poses_take_the_body_upstairs_although_the_model_misses_the_climb(tmp_path):
    truth = body.to_motion(qpos := demo_walk.walk())
    ground = np.interp(truth.time, [5, 9], [0, 1.2])
    poses = np.hstack([truth.joint("head") + np.outer(ground, [0, 0, 1]), body.head_rotation(qpos)])
    models = models_that_say(tmp_path, said())
    motion = Estimator(head_track=HeadTrack(truth.time, poses), models=models).run_without_video()
    found = metrics.ground_height(motion)
    assert not found[:150].any() and found[-1] == pytest.approx(1.2, abs=0.08)
    assert motion.extras["posture"][[140, 220, 340]].tolist() == ["walking", "climbing", "walking"]
    assert "T_world_camera" not in motion.extras
