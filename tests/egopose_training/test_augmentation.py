import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion import body, metrics, state
from egopose_training.data import augmentation

from ..egopose_motion.samples import planted, walk

FRAMES = 180
WALK = state.from_qpos(walk(FRAMES, speed=0.9))
STAND = np.tile(state.standing(), (FRAMES, 1))


def motion(states):
    return body.to_motion(state.to_qpos(states))


def assert_feet_stay_planted(states, contact, slide):
    """`slide` is the most that a planted sole may move in a frame, in metres."""
    soles = body.sole_corners(state.to_qpos(states))
    held = contact[1:] & contact[:-1]
    assert np.linalg.norm(np.diff(soles, axis=0), axis=-1)[held].max() < slide
    assert np.abs(soles[contact][..., 2]).max() < 0.002


@pytest.mark.parametrize("tempo", [0.5, 2])
def test_retiming_scales_speed_and_step_rate_together(tempo):
    played = augmentation.retime(WALK, np.full(1000, tempo))
    assert len(played) == int((FRAMES - 1) / tempo) + 1
    assert metrics.mean_speed(motion(played)) == pytest.approx(0.9 * tempo, rel=0.005)
    assert metrics.step_rate(motion(played)) == pytest.approx(2 * tempo, rel=0.02)
    place = np.arange(len(played)) * tempo
    contact = planted(FRAMES)[np.floor(place).astype(int)] & planted(FRAMES)[np.ceil(place).astype(int)]
    assert_feet_stay_planted(played, contact, slide=0.003)


@pytest.mark.parametrize(
    ("stride", "sway", "bounce"),
    [(1, 1, 1), (0.4, 1.5, 0.8), (0.7, 0.7, 1.3), (1.1, 1, 1)],
)
def test_restriding_scales_the_step_and_keeps_planted_feet_planted(stride, sway, bounce):
    states = augmentation.restride(WALK, np.full(FRAMES, stride), sway, bounce)
    assert metrics.mean_speed(motion(states)) == pytest.approx(0.9 * stride, rel=0.005)
    assert metrics.step_rate(motion(states)) == pytest.approx(2)
    assert_feet_stay_planted(states, planted(FRAMES), slide=1e-4)


def test_a_changing_stride_keeps_planted_feet_planted():
    states = augmentation.restride(WALK, np.linspace(0.4, 1, FRAMES), 1, 1)
    assert_feet_stay_planted(states, planted(FRAMES), slide=0.002)


def test_a_standing_body_is_neither_restrided_nor_turned():
    restrided = augmentation.restride(STAND, np.full(FRAMES, 0.5), 1.5, 1.3)
    assert_allclose(motion(restrided).positions, motion(STAND).positions, atol=0.001)
    assert_array_equal(augmentation.bend_path(np.random.default_rng(0), STAND, 0.5), STAND)


def test_bending_turns_the_path_and_the_head_leads():
    change = augmentation.bend_path(np.random.default_rng(0), WALK, 0.5) - WALK
    turn, head = change[:, state.YAW_RATE], change[:, state.column("head_z")]
    assert 0.05 < np.abs(turn).max() <= 1 and np.all(turn * head > 0)
    assert np.count_nonzero(change.any(axis=0)) == 2


def test_only_a_body_at_rest_pauses():
    assert_allclose(augmentation.pause(np.random.default_rng(0), WALK, every=0.5)[:-1], WALK[:-1], atol=1e-9)
    fidgeting = STAND.copy()
    fidgeting[:, state.column("head_z")] = np.arange(FRAMES) / 200
    paused = augmentation.pause(np.random.default_rng(0), fidgeting, every=1.0)
    turning = np.diff(paused[:, state.column("head_z")]) * 200
    assert turning.min() > 0 and np.sum(turning < 0.05) > 30 and turning.max() == pytest.approx(1)


def test_head_turns_leave_the_legs_and_path_alone():
    varied = augmentation.vary_head(np.random.default_rng(0), WALK, reach=0.8, hold=0.5)
    changed = np.flatnonzero(np.any(varied != WALK, axis=0))
    assert set(changed) == set(state.columns("head", "chest_z"))
    assert varied[:, state.column("head_z")].std() > 0.2
    assert np.all((varied[:, state.ANGLES] >= body.LOW) & (varied[:, state.ANGLES] <= body.HIGH))
