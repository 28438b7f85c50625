import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion import body, rotations, signals, state


def random_states(seed, frames=50):
    rng = np.random.default_rng(seed)
    states = rng.uniform(-1, 1, (frames, state.SIZE))
    states[:, state.YAW_RATE] *= 20
    states[:, state.ANGLES] = rng.uniform(body.LOW, body.HIGH, (frames, len(body.HINGES)))
    states[0, state.FORWARD : state.YAW_RATE + 1] = states[1, state.FORWARD : state.YAW_RATE + 1]
    return states


@pytest.mark.parametrize("seed", range(3))
def test_states_survive_a_trip_through_any_place_and_heading(seed):
    states = random_states(seed)
    qpos = state.to_qpos(states)
    qpos[:, :3] = rotations.rotate_z(qpos[:, :3], 1.0 + seed) + np.array([5, -7, 0])
    qpos[:, 3:7] = rotations.multiply(rotations.about("z", 1.0 + seed), qpos[:, 3:7])
    assert_allclose(state.from_qpos(qpos), states, atol=1e-9)


def test_a_quarter_turn_each_frame_walks_a_square():
    states = np.tile(state.standing(), (5, 1))
    states[:, state.FORWARD], states[:, state.YAW_RATE] = 30, 30 * np.pi / 2
    assert_allclose(state.to_qpos(states)[:, :2], [[0, 0], [0, 1], [-1, 1], [-1, 0], [0, 0]], atol=1e-12)


def test_a_single_pose_has_no_velocity():
    assert_allclose(
        state.from_qpos(state.pose(state.standing()[None], 3.0, 1.0))[0], state.standing(), atol=1e-12
    )


def test_mirroring_reflects_the_body_and_its_path():
    states = random_states(3)
    mirrored = state.mirrored(states)
    other = {"left": "right", "right": "left"}
    swapped = ["_".join(other.get(word, word) for word in name.split("_")) for name in body.SKELETON.names]
    expected = body.to_motion(state.to_qpos(states)).joints(swapped) * [1, -1, 1]
    assert_allclose(body.joint_positions(state.to_qpos(mirrored)), expected, atol=1e-9)
    assert_array_equal(state.mirrored(mirrored), states)
    assert np.all((mirrored[:, state.ANGLES] >= body.LOW) & (mirrored[:, state.ANGLES] <= body.HIGH))


def test_standing_is_symmetric_with_flat_feet():
    assert_allclose(state.mirrored(state.standing()), state.standing())
    soles = body.sole_corners(state.pose(state.standing()))[..., 2]
    assert soles.min() == pytest.approx(0, abs=1e-12) and soles.max() < 0.005


def test_random_signals_have_unit_variance():
    rng = np.random.default_rng(0)
    assert signals.wander(rng, 60_000, 0.5).std() == pytest.approx(1, abs=0.08)
    assert signals.glances(rng, 60_000, hold=2.0, move=0.2).std() == pytest.approx(1, abs=0.08)
