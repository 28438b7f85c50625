import numpy as np
import pytest

from egopose_motion import body, state
from egopose_motion.support import is_seated_or_lying

from ..exercising import squat_poses
from ..walking import QPOS


def sitting():
    """Thighs level, shins upright, and feet on the floor."""
    seated = np.zeros(state.SIZE)
    seated[state.HEIGHT] = body.ANKLE_HEIGHT + body.SHIN + body.HIP_DROP
    seated[state.columns("hip_y")] = -np.pi / 2
    seated[state.columns("knee")] = np.pi / 2
    return seated


@pytest.mark.parametrize("heading", [0.0, 1.6, -2.5])
def test_sitting_and_lying_need_support_wherever_the_body_is(heading):
    lying = state.standing()
    lying[[state.HEIGHT, state.PITCH]] = 0.15, -np.pi / 2
    assert is_seated_or_lying(state.pose(np.array([sitting(), lying]), np.array([4.0, -2.0]), heading)).all()


def test_walking_and_a_deep_squat_need_none():
    assert not is_seated_or_lying(np.vstack([QPOS, squat_poses()])).any()
