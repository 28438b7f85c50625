import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.regression.conditioning import Conditioner
from egopose_motion import state

STANDING = reference.from_states(state.standing()[None])
SEEING, LOST = np.array([False]), np.array([True])


def turned(camera_yaw_rates, yaw_offsets):
    conditioner = Conditioner(np.array(yaw_offsets[:1]), SEEING)
    pairs = zip(camera_yaw_rates, yaw_offsets, strict=True)
    return (
        sum(conditioner(STANDING, np.array([r]), np.array([o]), SEEING)[0, state.YAW_RATE] for r, o in pairs)
        / 30
    )


def test_the_body_turns_as_far_as_the_camera_even_if_the_regressor_does_not():
    assert turned([1.0] * 60 + [0.0] * 90, [0.2] * 150) == pytest.approx(2, abs=1e-3)


def test_a_glance_does_not_turn_the_body():
    rates = [0.0] + [1.0] * 30 + [0.0] * 30
    assert turned(rates, np.cumsum(rates) / 30) == pytest.approx(0, abs=1e-9)


def test_lost_vision_coasts_then_eases_to_a_stand():
    walking = STANDING.copy()
    walking[0, state.FORWARD] = 1.5
    conditioner = Conditioner(np.zeros(1), SEEING)
    speeds = [conditioner(walking, np.zeros(1), np.zeros(1), LOST)[0, state.FORWARD] for _ in range(45)]
    assert speeds[8] == 1.5
    assert speeds[-1] == 0
    assert np.abs(np.diff(speeds)).max() < 0.1
