"""The forecaster node in the running graph."""

import os
import signal
from contextlib import closing

import numpy as np
import pytest
from egopose_msgs.msg import Forecast
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from egopose_conversions.stamps import to_nanoseconds

from .harness import Session

TOPICS = {"forecast": Forecast, "forecast_path": Path, "forecast_skeletons": MarkerArray}


@pytest.fixture(scope="module")
def run(tmp_path_factory, video):
    folder = tmp_path_factory.mktemp("forecast")
    (folder / "config.yaml").write_text("/**/forecaster: {ros__parameters: {samples: 2}}")
    with closing(Session(folder)) as session:
        session.record(TOPICS)
        session.launch(
            source=video, hfov=90.0, loop="true", frame_prefix="one", config=folder / "config.yaml"
        )
        session.wait_for(lambda: all(len(session.heard[topic]) >= 4 for topic in TOPICS))
        session.wait_for_poses(len(session.heard["body_state"]) + 15)
        yield session


def matching(run, topic):
    """A message of `topic`, and the positions of the likeliest future of the same stamp."""
    message = run.heard[topic][1]
    stamp = (message.markers[0] if topic == "forecast_skeletons" else message).header.stamp
    (forecast,) = [each for each in run.heard["forecast"] if each.header.stamp == stamp]
    return message, np.reshape(forecast.futures[0].positions, (forecast.steps, len(forecast.joint_names), 3))


def test_a_forecast_carries_an_images_stamp_and_continues_the_body(run):
    forecast, positions = matching(run, "forecast")
    (state,) = [each for each in run.heard["body_state"] if each.header.stamp == forecast.header.stamp]
    assert forecast.header.frame_id == "one/odom"
    assert (len(forecast.futures), len(forecast.radius), len(forecast.futures[2].assist)) == (3, 90, 540)
    assert np.linalg.norm(positions[0, 0] - state.qpos[:3]) < 0.25


def test_the_path_is_the_pelvis_at_future_stamps(run):
    path, positions = matching(run, "forecast_path")
    points = [[each.pose.position.x, each.pose.position.y, each.pose.position.z] for each in path.poses]
    ahead = [to_nanoseconds(each.header.stamp) - to_nanoseconds(path.header.stamp) for each in path.poses]
    np.testing.assert_allclose(points, positions[:, 0], atol=1e-5)
    np.testing.assert_allclose(ahead, np.arange(1, 91) * 1e9 / 30, atol=1)


def test_the_skeletons_fade(run):
    skeletons, positions = matching(run, "forecast_skeletons")
    joints = skeletons.markers[1::2]
    assert (np.diff([marker.colors[0].a for marker in joints]) < 0).all()
    assert joints[-1].points[0].x == pytest.approx(positions[-1, 0, 0], abs=1e-5)


def test_a_stalled_forecaster_does_not_hold_up_the_poses(run):
    forecaster = run.node_ids()["forecaster"]
    os.kill(forecaster, signal.SIGSTOP)
    try:
        run.listen(0.3)
        before = len(run.heard["forecast"])
        run.wait_for_poses(len(run.heard["body_state"]) + 150)
        assert len(run.heard["forecast"]) == before
    finally:
        os.kill(forecaster, signal.SIGCONT)
    run.wait_for(lambda: len(run.heard["forecast"]) > before + 1)
