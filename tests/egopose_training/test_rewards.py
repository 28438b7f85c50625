"""Each term for an error chosen by hand."""

from dataclasses import replace
from math import exp, pi

import numpy as np
import pytest

from egopose_motion import state
from egopose_training.rl import rewards

TARGET = rewards.Frame(np.zeros((1, state.SIZE)), np.zeros((1, state.SIZE)), np.zeros((1, 5, 3)))
PERFECT = rewards.Outcome(
    TARGET,
    TARGET,
    np.zeros(1),
    np.zeros((1, 2)),
    np.zeros((1, 6)),
    np.zeros((1, 2)),
    *np.zeros((2, 1, 12, 3)),
    np.zeros((1, 2)),
)


def off_by(now, before=None):
    """An outcome whose state, and previous state, differ from the target's in the given columns."""
    states = np.zeros((2, 1, state.SIZE))
    for row, errors in zip(states, (now, before or {}), strict=True):
        row[0, list(errors)] = list(errors.values())
    return replace(PERFECT, actual=replace(TARGET, state=states[0], previous_state=states[1]))


@pytest.mark.parametrize("name", rewards.TERMS)
def test_a_perfect_step_earns_one(name):
    assert rewards.TERMS[name](PERFECT).tolist() == [1]


def test_pose_sums_squared_angles_over_joints_but_not_the_root():
    errors = {state.column("left_knee_y"): 0.3, state.column("head_z"): -0.4, state.PITCH: 1}
    assert rewards.pose(off_by(errors)) == pytest.approx([exp(-2 * 0.25)])


@pytest.mark.parametrize("joint", ["spine", "right_hip"])
def test_pose_measures_a_ball_joint_as_one_rotation(joint):
    two_quarter_turns = {state.column(f"{joint}_x"): pi / 2, state.column(f"{joint}_y"): pi / 2}
    assert rewards.pose(off_by(two_quarter_turns)) == pytest.approx([exp(-2 * (2 * pi / 3) ** 2)])


def test_end_effector():
    points = np.zeros((1, 5, 3))
    points[0, 0], points[0, 4] = [0.1, 0, 0], [0, 0.2, -0.2]
    outcome = replace(PERFECT, actual=replace(TARGET, end_effectors=points))
    assert rewards.end_effector(outcome) == pytest.approx([exp(-20 * 0.09)])


def test_root_pose():
    assert rewards.root_pose(off_by({state.HEIGHT: 0.03, state.ROLL: 0.04})) == pytest.approx([exp(-0.75)])


def test_root_velocity_counts_change_of_height_and_tilt_but_not_a_steady_offset():
    now = {state.FORWARD: 0.4, state.YAW_RATE: 1, state.HEIGHT: 0.06, state.PITCH: 0.1, state.ROLL: 0.5}
    outcome = off_by(now, before={state.HEIGHT: 0.05, state.ROLL: 0.5})
    assert rewards.root_velocity(outcome) == pytest.approx([exp(-(0.4**2 + 0.3**2) - 0.1 * (1 + 3**2))])


def test_travel_heading_and_assist_and_their_weighted_mean():
    assist = np.array([[30.0, 40, 0, 0, 0, 60]])
    outcome = replace(PERFECT, lag=np.array([[0.3, -0.4]]), heading_error=np.array([-0.5]), assist=assist)
    assert rewards.travel(outcome) == pytest.approx([exp(-2)])
    assert rewards.heading(outcome) == pytest.approx([exp(-4)])
    assert rewards.unassisted(outcome) == pytest.approx([exp(-1.5)])
    assert rewards.reward(outcome, {"pose": 3, "travel": 1}) == pytest.approx([(3 + exp(-2)) / 4])


def test_planted_feet_counts_the_slide_of_both():
    outcome = replace(PERFECT, foot_slide=np.array([[0.1, 0.4]]))
    assert rewards.planted_feet(outcome) == pytest.approx([exp(-1)])


def test_smoothness_halves_at_a_mean_error_of_twelve():
    error = np.zeros((1, 12, 3))
    error[0, :6] = [0, 0, -24]
    assert rewards.smoothness(replace(PERFECT, acceleration_error=error)) == pytest.approx([0.5])


def test_deepmimics_terms_count_drift_and_joint_speed():
    drifted = replace(PERFECT, drift=np.array([[0.06, 0.08]]))
    assert rewards.world_root(drifted) == pytest.approx([exp(-10 * 0.01)])
    assert rewards.world_end_effector(drifted) == pytest.approx([exp(-40 * 4 * 0.01)])
    assert rewards.end_effector(drifted) == 1
    assert rewards.joint_velocity(off_by({state.column("left_knee_y"): 0.1})) == pytest.approx([exp(-0.9)])
