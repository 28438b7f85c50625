import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.sim import assist, mjcf
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import END_EFFECTORS, Humanoids
from egopose_motion import body, rotations, state

ACTION_SIZE, OBSERVATION_SIZE = ControlConfig().action_size, ControlConfig().observation_size
STANDING = reference.from_states(np.tile(state.standing(), (2, 1)))


def placed(headings=(0.0, 0.0)):
    bodies = Humanoids(2, ControlConfig())
    bodies.place(np.arange(2), STANDING, np.array([[0, 0], [5, -3.0]]), np.array(headings))
    return bodies


def test_every_hinge_is_driven_within_a_torque_limit():
    model = mjcf.build_model(120)
    assert model.nu == len(body.HINGES)
    assert model.actuator_forcelimited.all()
    assert 60 < model.body_mass.sum() < 75


def test_the_observation_ignores_place_and_heading():
    bodies = placed((0.0, 2.0))
    bodies.step(np.tile(np.random.default_rng(0).normal(0, 0.2, ACTION_SIZE), (2, 1)), STANDING)
    first, second = bodies.observe(STANDING)
    assert first.shape == (OBSERVATION_SIZE,)
    np.testing.assert_allclose(first, second, atol=0.05)


def test_the_simulated_soles_are_those_of_the_published_pose():
    bodies = placed((0.0, 2.0))
    for _ in range(5):
        bodies.step(np.random.default_rng(0).normal(0, 1, (2, ACTION_SIZE)), STANDING)
    np.testing.assert_allclose(bodies.soles(), body.sole_corners(bodies.qpos), atol=1e-6)


def test_pd_control_with_the_assist_holds_a_stand():
    bodies = placed()
    for _ in range(90):
        bodies.step(np.zeros((2, ACTION_SIZE)), STANDING)
    assert not bodies.fallen().any()
    assert np.abs(bodies.state - STANDING[:, reference.STATE]).max() < 0.1


def test_pd_control_stays_stable_under_wild_actions_and_the_fall_is_seen():
    bodies, rng = placed(), np.random.default_rng(0)
    bodies.assist_cap[:] = 0
    for _ in range(90):
        bodies.step(rng.normal(0, 3, (2, ACTION_SIZE)), STANDING)
        assert np.abs(bodies.qvel).max() < 200
        assert not bodies.assist.any()
    assert bodies.fallen().all()


def test_a_nan_is_seen_even_at_the_origin_where_the_body_does_not_leap():
    bodies = placed()
    bodies._qvel[0, 8] = np.nan
    bodies.step(np.zeros((2, ACTION_SIZE)), STANDING)
    assert bodies.diverged().tolist() == [True, False]
    bodies.place(np.array([0]), STANDING[:1], np.zeros((1, 2)), np.zeros(1))
    bodies.step(np.zeros((2, ACTION_SIZE)), STANDING)
    assert not bodies.diverged().any()


def test_an_error_in_the_engine_counts_as_divergence():
    bodies = placed()
    bodies._batch.expand("opt.integrator")[1] = 99
    bodies.step(np.zeros((2, ACTION_SIZE)), STANDING)
    assert bodies.diverged().tolist() == [False, True]


def test_the_assist_is_capped_and_never_lifts():
    huge = rotations.unit(np.random.default_rng(0).normal(size=(4, 50, 3))) * 100
    wrench = assist.assist_wrench(
        huge[0, :, :2], huge[1, :, :2], huge[2], huge[3], np.ones((50, 2)), np.full(50, 0.5)
    )
    assert np.linalg.norm(wrench[:, :3], axis=1) == pytest.approx(125)
    assert np.linalg.norm(wrench[:, 3:], axis=1) == pytest.approx(75)
    assert not wrench[:, 2].any()


def test_the_papers_body_has_58_degrees_of_freedom_and_publishes_the_standard_pose():
    assert mjcf.build_model(450, full=True).nv == 58
    config = ControlConfig(substeps=15, body="paper")
    bodies, actions = Humanoids(2, config), np.zeros((2, config.action_size))
    bodies.place(np.arange(2), STANDING, np.zeros((2, 2)), np.zeros(2))
    np.testing.assert_allclose(bodies.end_effectors(), placed().end_effectors(), atol=1e-6)
    actions[1, len(body.HINGES) : -2] = np.random.default_rng(0).uniform(-2, 2, config.extra_hinges)
    for _ in range(10):
        bodies.step(actions, STANDING)
    assert bodies.observe(STANDING).shape == (2, config.observation_size)
    joints = body.joint_positions(bodies.qpos)
    published = rotations.rotate_z(joints[:, END_EFFECTORS] - joints[:, :1], -bodies.heading[:, None])
    assert np.abs(published - bodies.end_effectors()).max() < 0.04
    assert np.abs(published[0] - published[1]).max() > 0.05
