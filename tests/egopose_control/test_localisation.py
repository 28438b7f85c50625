"""The anchor and the odometer, on paths whose truth is known exactly."""

import cmath
import json
from dataclasses import replace

import numpy as np
import pytest

from egopose_control.localisation import drift
from egopose_control.localisation.anchor import Anchor
from egopose_control.localisation.belief import SIZE, Belief
from egopose_control.localisation.checkpoint import Checkpoint
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.localiser import Localiser
from egopose_control.localisation.placement import Placement, place_of
from egopose_control.localisation.strides import Place, Stride, Strides
from egopose_motion import InputError, body, rotations, state
from egopose_motion.body_state import BodyState

TIMES = np.arange(600) / 10
HEADINGS = 1.5 * np.sin(TIMES / 8)
ODOM = np.cumsum(0.1 * np.exp(1j * HEADINGS))
GAIN = cmath.rect(1.25, 2.5)  # Odom reads a fifth short, and is turned by 143° in the map.
TRUE = 7 - 3j + GAIN * ODOM
NOISE = 0.1**2 * np.eye(2)


def fixes_every(poses, seed=0):
    rng = np.random.default_rng(seed)
    return [
        Fix(TIMES[n], TRUE[n] + complex(*rng.normal(0, 0.1, 2)), NOISE) for n in range(0, len(TIMES), poses)
    ]


def followed(fixes, delays=None, truth=TRUE):
    """The anchor at the end, and its error at each pose."""
    arrivals = [fix.time + delay for fix, delay in zip(fixes, delays or [0] * len(fixes), strict=True)]
    anchor, strides, errors = Anchor(), Strides(), []
    for time, position, heading, true in zip(TIMES, ODOM, HEADINGS, truth, strict=True):
        anchor.push(strides.to(Place(time, position, heading), drift.VIDEO))
        for fix, arrival in zip(fixes, arrivals, strict=True):
            if abs(arrival - time) < 0.01:
                anchor.observe(fix)
        errors.append(abs(anchor.belief.position - true) if anchor.belief else np.nan)
    return anchor, np.array(errors)


def test_fixes_without_a_heading_give_the_place_the_heading_and_the_scale():
    anchor, errors = followed(fixes_every(30))
    assert abs(anchor.belief.gain - GAIN) < 0.05
    assert errors[100:].mean() < 0.2 and anchor.outliers == 0


def test_late_early_and_disordered_fixes_end_in_the_same_belief_as_prompt_ones():
    fixes = fixes_every(30)[:-3]
    prompt, _ = followed(fixes)
    late, _ = followed(fixes, [0.0] + [(4.5, 0.3, -0.2)[n % 3] for n in range(len(fixes) - 1)])
    np.testing.assert_allclose(late.belief.mean, prompt.belief.mean)
    np.testing.assert_allclose(late.belief.covariance, prompt.belief.covariance)


def test_outliers_do_not_move_the_wearer():
    fixes = fixes_every(30)
    strays = [Fix(time, TRUE[round(10 * time)] + 6j, NOISE) for time in (20.0, 31.0, 31.1, 31.2, 31.3)]
    (_, clean_errors), (troubled, errors) = followed(fixes), followed(fixes + strays)
    assert troubled.outliers == 5
    np.testing.assert_allclose(errors, clean_errors, atol=0.1)


def test_true_fixes_are_not_locked_out_when_the_path_is_far_worse_than_expected():
    rng = np.random.default_rng(0)
    strayed = TRUE + np.cumsum(rng.normal(0, 0.25, (len(TIMES), 2)) @ np.array([1, 1j]))
    anchor, _ = followed([Fix(TIMES[n], strayed[n], NOISE) for n in range(0, len(TIMES), 30)])
    assert anchor.outliers <= 2


def test_fixes_that_agree_overrule_a_wrong_initial_pose():
    wrong = Fix(0.0, 50 + 50j, np.zeros((2, 2)), heading=0.0, is_initial=True)
    _, errors = followed([wrong, *fixes_every(20)[1:]])
    assert errors[0] == abs(wrong.position - TRUE[0]) and errors[150:].max() < 0.6


def test_after_a_lost_about_turn_the_second_fix_finds_the_wearer():
    turned = np.where(TIMES <= 30, TRUE, 2 * TRUE[300] - TRUE)
    anchor, errors = followed([Fix(TIMES[n], turned[n], NOISE) for n in range(0, 600, 50)], truth=turned)
    assert anchor.outliers == 1 and errors[400:].max() < 1


def test_two_outliers_that_no_walk_joins_do_not_overrule():
    fixes = fixes_every(50)
    fixes[6:8] = [replace(fix, position=TRUE[300] + 15j) for fix in fixes[6:8]]
    anchor, errors = followed(fixes)
    assert anchor.outliers == 2 and errors[250:].max() < 1


def test_a_heading_that_is_back_to_front_is_passed_over():
    fixes = [
        replace(fix, heading=HEADINGS[round(10 * fix.time)] + 2.5, heading_variance=0.01)
        for fix in fixes_every(30)
    ]
    fixes[-1] = replace(fixes[-1], heading=fixes[-1].heading + np.pi)
    anchor, errors = followed(fixes)
    assert cmath.phase(anchor.belief.gain) == pytest.approx(2.5, abs=0.05) and errors[:30].max() < 1


@pytest.mark.parametrize("time", [10.0, 100.0])
def test_a_fix_on_another_clock_is_refused_but_an_initial_pose_holds_for_the_next(time):
    anchor, _ = followed(fixes_every(30))
    with pytest.raises(InputError, match="from the newest pose"):
        anchor.observe(Fix(time, 0j, NOISE))
    anchor.observe(Fix(time, 1 + 2j, NOISE, is_initial=True))
    anchor.push(Stride(Place(60.0, 0j, 0.0), 0.1, 0.1 + 0j, 0.0, drift.VIDEO, 0.0))
    assert anchor.belief.position == 1 + 2j


def test_the_covariance_moves_as_finite_differences_of_the_mean_do():
    stride = Stride(Place(1.0, 0j, 0.0), 0.2, 0.3 + 0.1j, 0.15, drift.VIDEO, 0.0)
    mean, none = np.array([1.0, 2.0, 0.8, -0.7, 0.5, -1.0, 0.3]), np.zeros((SIZE, SIZE))
    moved = Belief(mean, none).after(stride)
    steps = [Belief(mean + 1e-7 * axis, none).after(stride).mean - moved.mean for axis in np.eye(SIZE)]
    jacobian = np.column_stack(steps) / 1e-7
    spread = Belief(mean, np.eye(SIZE)).after(stride).covariance - moved.covariance
    np.testing.assert_allclose(spread, jacobian @ jacobian.T, atol=1e-4)


def walking(frames):
    """As a tracker gives them after a start: from the origin, at 1 m/s, turning left and climbing."""
    states = np.tile(state.standing(), (frames, 1))
    states[:, state.FORWARD], states[:, state.YAW_RATE] = 1.0, 0.5
    qpos = state.to_qpos(states)
    qpos[:, body.ROOT_HEIGHT] += np.arange(frames) / 100
    return [
        BodyState(
            0.0,
            pose,
            np.zeros(body.NV),
            1.0,
            np.zeros(6),
            False,
            True,
            False,
            confidence=0.9,
            ground_height=n / 100,
        )
        for n, pose in enumerate(qpos)
    ]


def follow(localiser, start_s, frames=90):
    return [localiser.follow(each, start_s + n / 30) for n, each in enumerate(walking(frames))]


@pytest.mark.parametrize("has_crashed", [False, True])
def test_after_a_gap_the_body_goes_on_in_doubt_with_a_larger_covariance(has_crashed, tmp_path):
    localiser = Localiser()
    localiser.observe(Fix(0.0, 5j, NOISE, heading=1.0, is_initial=True), "map", 3.0)
    before = follow(localiser, 100.0)[-1]
    variance, link = localiser.in_odom().covariance.trace(), localiser.odom_in_map()
    if has_crashed:
        Checkpoint(tmp_path / "state.json").save(localiser.to_json())
        localiser = Localiser.from_json(Checkpoint(tmp_path / "state.json").load())
    localiser.odometer.resume(in_trackers_world=False)
    after = follow(localiser, 105.5)

    np.testing.assert_allclose(after[0].qpos, before.qpos, atol=1e-9)
    assert after[0].reset and after[0].ground_height == pytest.approx(before.ground_height)
    assert max(each.confidence for each in after[:29]) < 0.5 and after[-1].confidence == 0.9
    assert localiser.in_odom().covariance.trace() > variance + 2 * 2.5**2
    assert localiser.odometer.index == 179
    np.testing.assert_allclose(localiser.odom_in_map().translation, link.translation, atol=1e-9)


def test_odometrys_variance_never_shrinks_even_on_the_way_back():
    localiser, variances = Localiser(), []
    for n, each in enumerate(walking(380)):  # One whole circle.
        localiser.follow(each, n / 30)
        variances.append(localiser.in_odom().covariance.trace())
    assert variances[0] == 0 and np.diff(variances).min() > -1e-12 and variances[190] > 4 * variances[30]


def test_the_covariance_grows_faster_under_poses_in_doubt():
    variances = []
    for confidence in (0.995, 0.5):
        localiser = Localiser()
        for n, each in enumerate(walking(90)):
            localiser.follow(replace(each, confidence=confidence), n / 30)
        variances.append(localiser.in_odom().covariance.trace())
    assert variances[1] > 4 * variances[0]


def test_a_request_starts_odom_anew_and_leaves_the_wearer_where_they_are_in_the_map():
    localiser, states = Localiser(), walking(91)
    localiser.observe(Fix(0.0, 5j, NOISE, heading=1.0, is_initial=True), "map")
    follow(localiser, 0.0)
    before = localiser.in_map()
    localiser.odometer.return_to_origin()
    first = localiser.follow(states[-1], 3.0)
    assert place_of(first.qpos, 0.0) == pytest.approx((0, 0, 0)) and localiser.odometer.index == 0
    assert localiser.in_map()[:3] == pytest.approx(before[:3])


def test_a_placement_moves_the_joints_and_the_velocity_alike():
    start = replace(walking(20)[-1], qvel=np.eye(body.NV)[0], T_world_camera=np.eye(4))
    moved = Placement(np.pi / 2, 1 + 2j, 3.0).of_body(start)
    expected = rotations.rotate_z(body.joint_positions(start.qpos), np.pi / 2) + np.array([1, 2, 3])
    np.testing.assert_allclose(body.joint_positions(moved.qpos), expected, atol=1e-12)
    np.testing.assert_allclose(moved.qvel, np.eye(body.NV)[1], atol=1e-12)
    np.testing.assert_allclose(moved.T_world_camera[:3, [0, 3]], [[0, 1], [1, 2], [0, 3]], atol=1e-12)


@pytest.mark.parametrize("text", ["my notes", json.dumps({"format_version": 2})])
def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path, caplog, text):
    (path := tmp_path / "state.json").write_text(text)
    checkpoint = Checkpoint(path)
    assert checkpoint.load() is None
    checkpoint.save({})
    checkpoint.remove()
    assert path.read_text() == text and "left alone" in caplog.text
