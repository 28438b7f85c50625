import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate
from egopose_control.tracking import head_orientation
from egopose_motion import body, rotations, state
from egopose_motion.inputs.tick import Tick

STANDING = state.pose(state.standing())


def estimate(turn, speed):
    references = np.zeros((2, reference.SIZE))
    references[:, state.FORWARD] = speed
    return Estimate(
        tick=Tick(0),
        newest_time=0,
        references=references,
        blind=False,
        blindness=0,
        memory=np.zeros(0),
        angular_velocity=np.array(turn),
        up_camera=np.array([0, 0, 1.0]),
        yaw_offset=0,
    )


def test_the_neck_reaches_any_rotation_within_its_limits_and_nothing_else_moves():
    rng = np.random.default_rng(0)
    for _ in range(50):
        wanted = STANDING.copy()
        wanted[3:7], wanted[7:] = rotations.unit(rng.normal(size=4)), rng.uniform(body.LOW, body.HIGH)
        qpos = wanted.copy()
        qpos[7 + head_orientation.NECK] = 0
        head_orientation.aim(qpos, body.head_rotation(wanted))
        np.testing.assert_allclose(qpos, wanted, atol=1e-9)


def test_the_chest_does_what_the_neck_cannot():
    qpos, q_head = STANDING.copy(), rotations.about("x", np.radians(75))
    head_orientation.aim(qpos, q_head)
    np.testing.assert_allclose(body.head_rotation(qpos), q_head, atol=1e-9)
    assert np.degrees(qpos[7 + body.HINGE_INDEX["chest_x"]]) == pytest.approx(20)


def test_a_quick_nod_shows_in_full_although_the_regressor_misses_it():
    head = head_orientation.HeadOrientation()
    for turn in [[0, 0, 0]] * 30 + [[0, 0.8, 0]] * 30:
        q = head.follow(estimate(turn, 0), 0, STANDING)
    assert rotations.to_rotvec(q)[1] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("speed", [0, 1.2])
def test_a_biased_turn_does_not_add_up_over_ten_minutes(speed):
    head, biased = head_orientation.HeadOrientation(), estimate([0.005, -0.005, 0.005], speed)
    for _ in range(18000):
        q = head.follow(biased, 0, STANDING)
    assert np.linalg.norm(rotations.to_rotvec(q)) < 0.1
