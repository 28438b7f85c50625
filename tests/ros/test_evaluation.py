"""Bags through the live graph, across processes, against the same bags estimated and scored offline."""

import json
import os
import signal
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from egopose_msgs.msg import Forecast
from nav_msgs.msg import Path
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from egopose.estimation.estimator import Estimator
from egopose_control.tracking.fail_safe import FailSafe
from egopose_conversions.stamps import SECOND, to_nanoseconds
from egopose_motion import InputError, body, load_motion, rotations, save_motion
from egopose_motion.metrics import scoring
from egopose_perception.nodes.camera import CameraNode
from egopose_perception.sources.bags import messages, writer
from egopose_perception.sources.bags.messages import BAG
from egopose_perception.sources.open import open_source

from ..egopose_motion.samples import walk
from ..situations import models_that_say, said
from .harness import Session

START, FOCAL = 1_600_000_000 * SECOND + 987_654_321, 150.0
TIMES = np.r_[np.arange(50) / 50, 3.5 + np.arange(20) / 20]
"""A fast camera, then a gap of more ticks than a live queue holds, then a slow camera."""
POSES = 134
THRESHOLD = 0.999
"""So strict that the fail-safe resets often, and a verdict that came a frame late would show."""


def elsewhere(frames):
    """A walk in a world of its own: away from the origin, and along y."""
    qpos = walk(frames)
    qpos[:, :3] = rotations.rotate_z(qpos[:, :3], np.pi / 2) + np.array([5, 3, 0])
    qpos[:, 3:7] = rotations.multiply(rotations.about("z", np.pi / 2), qpos[:, 3:7])
    return qpos


def write_bag(path, pictures, times, cameras=("head",)):
    size, lens = {"width": 320, "height": 240}, [FOCAL, 0, 159.5, 0, FOCAL, 119.5, 0, 0, 1]
    with writer.writing(path) as bag:
        for time, picture in zip(times, pictures, strict=False):
            header = BAG.header(stamp := START + round(time * SECOND), "lens")
            image = BAG.new(messages.IMAGE, header=header, **size, encoding="mono8", step=320, data=picture)
            info = BAG.new(messages.CAMERA_INFO, header=header, **size, k=lens, distortion_model="plumb_bob")
            for camera in cameras:
                bag.write(f"/{camera}/image_raw", stamp, image)
                bag.write(f"/{camera}/camera_info", stamp, info)
        for frame, qpos in enumerate(elsewhere(POSES)):
            header = BAG.header(stamp := START + round(frame / 30 * SECOND), "odom")
            joints = {
                "joint_names": list(body.SKELETON.names),
                "positions": BAG.points(body.joint_positions(qpos)),
            }
            bag.write(
                "true_body_state",
                stamp,
                BAG.new(messages.BODY_STATE, header=header, qpos=qpos, **joints),
            )
    return path


@pytest.fixture(scope="module")
def bag(tmp_path_factory, pictures):
    return write_bag(tmp_path_factory.mktemp("bag") / "walk", pictures, TIMES)


@pytest.fixture(scope="module")
def run(tmp_path_factory, bag):
    """Two passes. In the first, one node after another stands still for longer than a live wait lasts."""
    folder = tmp_path_factory.mktemp("replay")
    (folder / "config.yaml").write_text(f"/**/fail_safe: {{ros__parameters: {{threshold: {THRESHOLD}}}}}")
    with closing(Session(folder)) as session:
        session.record({"/clock": Clock, "forecast": Forecast, "path": Path, "truth_path": Path})
        session.record({"truth_skeleton": MarkerArray, "resets": MarkerArray})
        session.record({"scores": String}, latched=True)
        session.launch("evaluation", source=bag, loop="true", height=1.8, config=folder / "config.yaml")
        session.wait_for_poses(1)
        session.images_while_stalled = []
        for name in ("features", "humanoid", "fail_safe", "forecaster", "evaluator"):
            os.kill(pid := session.node_ids()[name], signal.SIGSTOP)
            before = len(session.heard["/clock"])
            session.listen(0.4)
            session.images_while_stalled.append(len(session.heard["/clock"]) - before)
            os.kill(pid, signal.SIGCONT)
        session.wait_for(lambda: len(session.heard["scores"]) >= 2)
        session.wait_for_poses(2 * POSES + 1)
        session.press_ctrl_c()
        assert session.exit_code() == 0, session.output
        yield session


@pytest.fixture(scope="module")
def offline(bag):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("egopose.estimation.estimator.FailSafe", partial(FailSafe, THRESHOLD))
        source = open_source(bag)
        return Estimator(camera=source.calibration(), height=1.8, forecast=True).run(source)


def xyz(points):
    return np.array([(point.x, point.y, point.z) for point in points])


@pytest.mark.parametrize("first", [0, POSES])
def test_each_pass_gives_the_offline_poses_and_resets(run, offline, first):
    states = run.heard["body_state"][first : first + POSES]
    assert [state.index for state in states] == list(range(len(offline)))
    assert any(verdict.reset for verdict in run.heard["fail_safe"][first : first + POSES - 1])
    assert [state.reset for state in states] == list(offline.extras["reset"])
    np.testing.assert_allclose([xyz(state.positions) for state in states], offline.positions, atol=1e-6)


def test_the_player_waits_for_a_stalled_node(run):
    assert max(run.images_while_stalled) < 20


def test_time_is_the_bags_and_jumps_back_for_the_next_pass(run):
    stamps = [START + round(time * SECOND) for time in TIMES]
    assert [to_nanoseconds(tick.clock) for tick in run.heard["/clock"][: 2 * len(TIMES)]] == 2 * stamps
    assert [to_nanoseconds(run.heard["body_state"][n].header.stamp) for n in (0, POSES)] == [START] * 2
    reports = [each for each in run.heard["/diagnostics"] if each.status[0].hardware_id == run.namespace]
    assert to_nanoseconds(reports[-1].header.stamp) in stamps


def test_each_pass_scores_as_the_offline_estimate_does(run, offline, bag):
    expected = scoring.score(offline, open_source(bag).truth()).figures()
    first, second = (json.loads(each.data) for each in run.heard["scores"][:2])
    assert first["frames"] == POSES and first["name"] == str(bag)
    for live in (first, second):
        # Offline, the image after the gap gives one forecast for all its poses.
        for key in (key for key in expected if "_1s" not in key and "_3s" not in key):
            assert live[key] == pytest.approx(expected[key]), key
    assert "mpjpe_mm" in run.output


def test_the_truth_starts_where_the_estimate_does_and_walks_on_by_itself(run):
    start, later = (xyz(run.heard["truth_skeleton"][frame].markers[1].points) for frame in (0, 60))
    estimate = xyz(run.heard["body_state"][0].positions)
    np.testing.assert_allclose(start[0, :2], estimate[0, :2], atol=1e-9)
    np.testing.assert_allclose(later[0] - start[0], walk(61)[60, :3] - walk(1)[0, :3], atol=0.1)
    assert max(len(path.poses) for path in run.heard["truth_path"]) > 10


def test_the_resets_are_marked_and_cleared_for_the_next_pass(run, offline):
    markers = [each.markers[0] for each in run.heard["resets"]]
    starts = [n for n, marker in enumerate(markers) if to_nanoseconds(marker.header.stamp) == START]
    on_the_ground = np.column_stack([offline.joint("pelvis")[:, :2], offline.extras["ground_height"]])
    places = on_the_ground[offline.extras["reset"]]
    np.testing.assert_allclose(xyz(markers[starts[1] - 1].points), places, atol=1e-6)
    assert markers[starts[1]].action == Marker.DELETE
    assert {len(path.poses) for path in run.heard["path"] if to_nanoseconds(path.header.stamp) == START} == {
        1
    }


def test_ctrl_c_leaves_no_process(run):
    assert "Traceback" not in run.output and run.node_ids() == {}


def test_a_video_and_a_truth_file_are_scored_with_their_forecasts(session, tmp_path, video):
    save_motion(body.to_motion(elsewhere(90)), tmp_path / "truth.npz")
    arguments = {"source": video, "hfov": 90, "truth": tmp_path / "truth.npz", "offset": 0.2}
    session.launch("evaluation", **arguments, output=tmp_path / "out")
    assert session.exit_code() == 0, session.output

    offline = Estimator(hfov=90, forecast=True).run(open_source(video))
    replayed = load_motion(tmp_path / "out" / "replay.npz")
    np.testing.assert_allclose(replayed.positions, offline.positions, atol=1e-6)
    np.testing.assert_allclose(replayed.extras["forecast_time"], offline.extras["forecast_time"], atol=1e-6)
    assert replayed.extras["posture"].tolist() == offline.extras["posture"].tolist()
    for key in ("confidence", "ground_height"):
        np.testing.assert_allclose(replayed.extras[key], offline.extras[key], atol=1e-6)
    futures = (motion.extras["forecast_positions"] for motion in (replayed, offline))
    np.testing.assert_allclose(*futures, atol=1e-3)
    expected = scoring.score(offline, load_motion(tmp_path / "truth.npz"), 0.2).figures()
    scores = json.loads((tmp_path / "out" / "scores.json").read_text())
    assert scores["frames"] == 84 and scores["forecasts_1s"] > 0
    assert {key: scores[key] for key in expected} == pytest.approx(expected)


def test_a_body_and_its_forecasts_climb_as_they_do_offline(session, tmp_path, video):
    models = models_that_say(tmp_path, said("climbing", climb=0.6))
    session.launch("evaluation", source=video, hfov=90, models=models, output=tmp_path / "out")
    assert session.exit_code() == 0, session.output

    offline = Estimator(hfov=90, forecast=True, models=models).run(open_source(video))
    replayed = load_motion(tmp_path / "out" / "replay.npz")
    assert replayed.extras["ground_height"][-1] > 1.5
    np.testing.assert_allclose(replayed.positions, offline.positions, atol=1e-6)
    futures = (motion.extras["forecast_positions"] for motion in (replayed, offline))
    np.testing.assert_allclose(*futures, atol=0.03)  # A pose may overtake its posture, by a frame's climb.


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [("source", "Name a video file"), ("truth", "the truth"), ("models", "cannot read")],
)
def test_a_missing_input_gives_one_line(session, bag, tmp_path, argument, complaint):
    session.launch("evaluation", **{"source": bag, "forecast": "none", argument: tmp_path / "absent"})
    assert session.exit_code() != 0
    (line,) = session.output.splitlines()
    assert complaint in line and "absent" in line


def test_the_camera_node_plays_a_bags_topic_with_its_calibration(session, tmp_path, pictures):
    path = write_bag(tmp_path / "two.mcap", pictures, TIMES[:5], ("left", "right"))
    given = [Parameter("source", value=str(path)), Parameter("wait_for_node", value="")]
    with pytest.raises(InputError, match="with topic:=NAME: /left/image_raw, /right/image_raw"):
        CameraNode(session.add_node("undecided", given))

    session.record({"image_raw": Image, "camera_info": CameraInfo})
    CameraNode(session.add_node("camera", [*given, Parameter("topic", value="/right/image_raw")]))
    session.wait_for(lambda: len(session.heard["image_raw"]) == len(session.heard["camera_info"]) == 5)
    assert bytes(session.heard["image_raw"][4].data) == pictures[4].tobytes()
    assert session.heard["camera_info"][0].k[0] == FOCAL
    stamps = [to_nanoseconds(image.header.stamp) for image in session.heard["image_raw"]]
    assert np.diff(stamps).tolist() == [SECOND // 50] * 4
