"""Arms that follow the wearer's wrists, on the published body."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from egopose import Estimator, HeadTrack, InputError, WristTrack, cli, demo, load_motion
from egopose.benchmarks import hands_real
from egopose.benchmarks.hands_rendered import WRISTS, wrists_from_camera
from egopose_motion import body, rotations, state
from egopose_motion.inputs.wrist_table import PLAIN_HEADER
from egopose_motion.inputs.wrists import View, Wrists, unseen
from egopose_motion.local_pose import local_pose, mpjpe
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sensors.wrists_geometry import view_of

VIEW = view_of(Camera.from_hfov(640, 480, 100))
RELEASED_MODELS = Path(__file__).parents[1] / "released/976defe/models"
TIME = np.arange(90) / 30
STAND = body.to_motion(state.pose(np.tile(state.standing(), (len(TIME), 1))))
HEAD = np.hstack([STAND.joint("head"), np.tile(rotations.IDENTITY, (len(TIME), 1))])
REACH = np.array([[0.3, 0.2, 1.55], [0.35, -0.1, 1.15]])


def with_wrists(features, positions, view=VIEW):
    return [[replace(each, wrists=Wrists(each.time, positions(each.time), view))] for each in features]


@pytest.fixture(scope="module")
def plain(demo_features):
    return Estimator().replay([[each] for each in demo_features[:150]])


def test_a_walkers_arm_follows_a_raised_hand_and_goes_back_smoothly(demo_features, plain):
    raised = np.array([[np.nan] * 3, [0.25, -0.12, -0.05]])
    ticks = with_wrists(demo_features[:150], lambda time: raised if 1 <= time < 3 else unseen())
    motion = Estimator().replay(ticks)
    assert "hand_seen" not in plain.extras
    assert motion.extras["hand_seen"].sum(axis=0).tolist() == pytest.approx([0, 60], abs=1)
    assert np.linalg.norm(wrists_from_camera(motion)[45:90, 1] - raised[1], axis=1).mean() < 0.04
    assert np.linalg.norm(np.diff(local_pose(motion), axis=0), axis=-1).max() < 0.15
    assert mpjpe(motion.between(4, 5), plain.between(4, 5)) < 0.02
    assert motion.extras["simulated"].all() and not motion.extras["reset"].any()


def test_hands_that_stay_out_of_view_leave_a_walk_as_it_is(demo_features, plain):
    motion = Estimator().replay(with_wrists(demo_features[:150], lambda time: unseen()))
    np.testing.assert_array_equal(motion.positions, plain.positions)


def test_hands_close_ahead_of_a_camera_put_it_on_the_chest_and_those_far_below_on_the_head(demo_features):
    heights = []
    for ahead, up in ((0.2, -0.15), (0.45, -0.4)):
        held = np.array([[ahead, 0.15, up], [ahead, -0.15, up]])
        motion = Estimator().replay(with_wrists(demo_features[:75], lambda time, held=held: held))
        heights.append(motion.extras["T_world_camera"][-1, 2, 3] - motion.joint("head")[-1, 2])
    assert heights[0] < -0.1 and heights[1] > 0


def test_released_models_without_a_placer_follow_the_hands(demo_features):
    held = np.array([[0.3, 0.15, -0.05], [np.nan] * 3])
    motion = Estimator(models=RELEASED_MODELS).replay(with_wrists(demo_features[:45], lambda time: held))
    assert np.linalg.norm(wrists_from_camera(motion)[20:, 0] - held[0], axis=1).mean() < 0.08


def test_a_hand_that_is_not_seen_is_not_shown_in_view(demo_frames):
    stream = FeatureStream(hfov=demo.DEMO_HFOV)
    still = [stream.push(time, demo_frames[0].image)[0] for time in TIME]
    guessed = wrists_from_camera(Estimator().replay([[each] for each in still]))[30:]
    view = View(np.full(VIEW.edge.shape, np.arccos(rotations.unit(guessed)[..., 0]).max() + 0.15))
    motion = Estimator().replay(with_wrists(still, lambda time: unseen(), view))
    assert (view.depth(guessed) > 0).all() and (view.depth(wrists_from_camera(motion)[30:]) < 0).all()


def test_a_walkers_hand_that_is_not_seen_does_not_swing_into_view(demo_features, plain):
    guessed = wrists_from_camera(plain)[30:]
    edge = np.percentile(np.arccos(rotations.unit(guessed)[..., 0]), 50)
    view = View(np.full(VIEW.edge.shape, edge))
    motion = Estimator().replay(with_wrists(demo_features[:150], lambda time: unseen(), view))
    assert view.depth(guessed).max() > 0.15
    assert np.mean(view.depth(wrists_from_camera(motion)[30:]) > 0) < 0.1


def test_a_table_of_wrists_is_in_the_world_and_on_the_clock_of_the_head_poses(tmp_path):
    q_y_up = rotations.about("x", -np.pi / 2)
    poses = [rotations.rotate(q_y_up, HEAD[:, :3] + [3, 4, 0]), np.tile(q_y_up[[1, 2, 3, 0]], (len(TIME), 1))]
    np.savetxt(tmp_path / "head.tum", np.column_stack([TIME + 1000, *poses]))
    wrists = np.tile(rotations.rotate(q_y_up, np.add(REACH, [3, 4, 0])).ravel(), (60, 1))
    rows = np.column_stack([TIME[30:] + 1000, wrists])
    np.savetxt(tmp_path / "wrists.csv", rows, delimiter=",", header=PLAIN_HEADER, comments="")
    files = [
        "--head-poses",
        tmp_path / "head.tum",
        "--wrists",
        tmp_path / "wrists.csv",
        "-o",
        tmp_path / "out",
    ]
    assert (
        cli.main(["estimate", *map(str, files), "--pose-up", "y", "--pose-axes", "ros", "--no-report"]) == 0
    )
    motion = load_motion(tmp_path / "out/motion.npz")
    assert not motion.extras["hand_seen"][:27].any() and motion.extras["hand_seen"][30:].all()
    assert np.linalg.norm(motion.joints(WRISTS)[50:] - REACH - [3, 4, 0], axis=-1).max() < 0.05


def test_pushed_wrists_come_and_go_and_a_forecast_starts_from_them(demo_frames):
    estimator, bodies = Estimator(hfov=demo.DEMO_HFOV, height=1.9, forecast=True), []
    for frame in demo_frames[:60]:
        bodies += estimator.push(frame.time, frame.image)
        if frame.time > 0.5:
            estimator.push_wrists(frame.time, [0.35, 0.15, -0.1], None)
    forecast, motion = estimator.forecast(), estimator.to_motion(bodies)
    assert motion.extras["hand_seen"][[0, -1]].tolist() == [[False, False], [True, False]]
    assert wrists_from_camera(motion)[-1, 0] == pytest.approx([0.35, 0.15, -0.1], abs=0.04)
    height = forecast.positions[0, 0, body.SKELETON.index("left_wrist"), 2]
    assert height == pytest.approx(motion.joint("left_wrist")[-1, 2], abs=0.15)


@pytest.mark.parametrize(
    ("time", "positions", "warning"), [(TIME, 100 * REACH, "in metres"), (TIME + 50, REACH, "on its clock")]
)
def test_wrists_in_another_unit_or_on_another_clock_get_a_warning(time, positions, warning):
    track = WristTrack(time, np.tile(positions, (len(time), 1, 1)))
    estimator = Estimator(head_track=HeadTrack(TIME[:20], HEAD[:20]), wrist_track=track)
    assert not estimator.run_without_video().extras["hand_seen"].any()
    assert any(warning in line for line in estimator.warnings)
    with pytest.raises(InputError, match="not both"):
        Estimator(hands=True, wrist_track=track)


def test_a_real_reach_into_a_wall_cupboard_lifts_the_wrist_to_where_it_is_seen(data, detector_weights):
    clip = hands_real.follow(data / "video/chores/coffee_cupboard.mp4")
    figures = hands_real.figures([clip])
    assert figures["median_error_percent"] < 6 and figures["highest_wrist_m"] > 1.4
    assert figures["wrists_seen_fraction"] > 0.4 and figures["resets"] == 0


def test_the_command_finds_hands(data, detector_weights, tmp_path):
    words = ["estimate", data / "video/cooking/3.mp4", "--hfov", 115, "--end", 1.5, "--hands", "-o", tmp_path]
    assert cli.main([*map(str, words), "--no-report"]) == 0
    assert load_motion(tmp_path / "motion.npz").extras["hand_seen"][15:].all()
    assert json.loads((tmp_path / "summary.json").read_text())["hands_seen_share"] > 0.7
