"""`egopose demo`: its tour, estimated from the clip and the IMU, against the motion that was filmed."""

import subprocess
import sys

import numpy as np
import pytest

from egopose import load_motion
from egopose.demo import tour
from egopose_motion import posture, terrain
from egopose_training.data import supported


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    command = [sys.executable, "-m", "egopose", "demo", "-o", folder]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True)
    # Whether one rollout in ninety falls turns on rounding. A test below bounds how many do.
    assert all("forecasts fell" in line for line in result.stderr.splitlines())
    assert result.stdout.splitlines()[-1] == f"Open {folder / 'report.html'}"
    return folder


@pytest.fixture(scope="module")
def motion(folder):
    return load_motion(folder / "motion.npz")


@pytest.fixture(scope="module")
def truth():
    return tour.states()


def forecast_rises(motion, truth, name):
    """(forecasts, 90) metres of the pelvis, for those that start where both say that it has this posture."""
    frames = np.rint(motion.extras["forecast_time"] * 30).astype(int).clip(max=len(motion) - 1)
    is_true = supported.postures(truth)[frames] == posture.POSTURES.index(name)
    pelvis = motion.extras["forecast_positions"][
        is_true & (motion.extras["posture"][frames] == name), :, 0, 2
    ]
    assert len(pelvis)
    return pelvis - pelvis[:, :1]


def test_it_writes_everything(folder, motion, truth):
    names = {"motion.npz", "motion.bvh", "summary.json", "report.html"}
    assert {path.name for path in folder.iterdir()} == names
    frames = len(truth)
    with np.load(folder / "motion.npz") as file:
        shapes = [file[key].shape for key in ("format_version", "qpos", "reset", "simulated", "assist")]
    assert shapes == [(), (frames, 38), (frames,), (frames,), (frames, 6)]
    np.testing.assert_allclose(motion.time, np.arange(frames) / 30)
    exported = load_motion(folder / "motion.bvh")
    assert np.ptp(exported.joint("left_wrist") - motion.joint("left_wrist"), axis=0).max() < 0.02


def test_the_wearer_walks_picks_something_up_sits_and_climbs_under_physics(motion, truth):
    true = np.array(posture.POSTURES)[supported.postures(truth)]
    for name in (posture.WALKING, posture.SITTING, posture.CLIMBING):
        assert np.mean(motion.extras["posture"][true == name] == name) > 0.6, name
    assert motion.joint("head")[true == posture.CROUCHING, 2].min() < 1.0
    assert motion.extras["ground_height"][-1] == pytest.approx(supported.ground_of(truth)[-1], rel=0.3)
    assert motion.extras["imu_seen"].mean() > 0.99 and motion.extras["simulated"].mean() > 0.9


def test_the_seat_and_the_steps_are_stored_and_in_the_report(folder, motion):
    supports = motion.extras["supports"]
    assert terrain.is_there(supports[motion.extras["posture"] == posture.SITTING, terrain.SEAT]).mean() > 0.7
    assert len(terrain.stays(supports[:, terrain.FEET])) >= 6
    assert (folder / "report.html").read_text().count('"corners"') == len(terrain.stays(supports))


def test_forecasts_know_the_posture(motion, truth):
    assert motion.extras["forecast_upright"].mean() >= 0.95
    seated = forecast_rises(motion, truth, posture.SITTING)
    assert seated.min() > -0.1 and np.median(seated[:, 29]) < 0.1
    assert np.median(forecast_rises(motion, truth, posture.CLIMBING)[:, -1]) > 0.3
