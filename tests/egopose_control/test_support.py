import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.sim import support
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import Humanoids
from egopose_motion import body, state, terrain

ONE = np.array([0])
NO_ACTION = np.zeros((1, ControlConfig().action_size))
SEATED = np.array([[0.0, 1.0]])


def posed(height, hip, knee, ankle=0.0):
    states = state.standing()
    states[state.HEIGHT] = height
    for hinge, angle in (("hip_y", hip), ("knee_y", knee), ("ankle_y", ankle)):
        states[state.columns(hinge)] = angle
    return reference.from_states(states[None])


def held(references, footing, placed_on=None):
    """After two seconds of plain PD control."""
    bodies = Humanoids(1, ControlConfig())
    bodies.place(ONE, references, np.zeros((1, 2)), np.zeros(1), footing if placed_on is None else placed_on)
    for _ in range(60):
        bodies.step(NO_ACTION, references, footing)
    return bodies


def test_a_seat_bears_a_body_that_falls_without_one():
    sitting = posed(0.58, -1.5, 1.5)
    assert held(sitting, support.level(1)).state[0, state.HEIGHT] < 0.4
    bodies = held(sitting, SEATED)
    assert bodies.state[0, state.HEIGHT] == pytest.approx(0.58, abs=0.02)
    assert bodies.supports()[1][0, terrain.SEAT]


def test_a_seat_is_not_pulled_away_while_the_body_is_on_it():
    bodies = held(posed(0.58, -1.5, 1.5), support.level(1), placed_on=SEATED)
    assert bodies.state[0, state.HEIGHT] == pytest.approx(0.58, abs=0.02)


def test_the_floor_bears_a_kneeling_body():
    bodies = held(posed(0.53, 0.0, 1.85, ankle=0.5), support.level(1))
    knees = body.joint_positions(bodies.qpos)[0, [body.SKELETON.index("left_knee")], 2]
    assert knees == pytest.approx(0.045, abs=0.015) and not bodies.fallen()[0]


def test_no_support_ever_rises_into_the_body_and_only_a_step_down_takes_one_away():
    rng, count = np.random.default_rng(0), 200
    supports = support.Supports(np.zeros((count, terrain.SUPPORTS)))
    undersides = np.zeros((count, terrain.SUPPORTS)) + np.array([0, 0, 0.5])
    supports.place(np.arange(count), support.level(count), undersides, np.zeros(count, int))
    for _ in range(200):
        before = supports.heights.copy()
        undersides = np.maximum(undersides + rng.normal(0, 0.03, undersides.shape), before - 0.003)
        touched = supports.touched(undersides)[:, terrain.FEET]
        footing = np.column_stack([rng.normal(0, 0.5, count), rng.random(count) < 0.5])
        supports.follow(footing, undersides, rng.exponential(1, (count, 2)), rng.normal(0, 0.1, count))
        rose = supports.heights > before
        assert rose.any() and (supports.heights < undersides)[rose].all()
        left = touched & (supports.heights != before)[:, terrain.FEET]
        assert np.broadcast_to(supports.climb[:, None] < 0, left.shape)[left].all()
        assert touched[:, ::-1][left].all()


def test_a_slide_moves_the_body_and_changes_nothing_that_it_feels():
    standing = reference.from_states(state.standing()[None])
    still, slid = held(standing, support.level(1)), held(standing, support.level(1))
    slid.slide(np.array([[2.0, -1.0]]))
    for bodies in (still, slid):
        bodies.step(NO_ACTION, standing)
    np.testing.assert_allclose(slid.observe(standing), still.observe(standing), atol=1e-5)
    np.testing.assert_allclose(slid.head() - still.head(), [[2, -1, 0]], atol=1e-9)
