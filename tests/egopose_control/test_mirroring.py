import numpy as np
import pytest

from egopose_control.regression import reference
from egopose_control.regression.mirroring import Blender, blend_yaws
from egopose_motion import state

from ..egopose_motion.samples import walk

WALK = state.from_qpos(walk(90))
HIP = state.column("left_hip_y")


def blend(plain, other):
    """Both are states as the plain prediction would give them."""
    blender, rows = Blender(), (reference.from_states(plain), reference.from_states(state.mirrored(other)))
    return np.array([blender(np.array(pair)) for pair in zip(*rows, strict=True)])


def test_predictions_that_agree_on_the_leading_foot_are_averaged():
    other = WALK + np.random.default_rng(0).normal(0, 0.02, WALK.shape)
    blended, mean = blend(WALK, other), (WALK + other) / 2
    np.testing.assert_allclose(blended[:, 0], reference.from_states(mean), atol=1e-9)
    np.testing.assert_allclose(blended[:, 1], reference.from_states(state.mirrored(mean)), atol=1e-9)


def test_predictions_that_lead_with_different_feet_keep_their_stride_and_share_their_speed():
    other = state.mirrored(WALK)
    other[:, state.FORWARD] += 0.2
    blended = blend(WALK, other)[15:, 0]
    assert np.ptp(WALK[:, HIP]) > 0.4
    np.testing.assert_allclose(blended[:, HIP], WALK[15:, HIP])
    np.testing.assert_allclose(blended[:, state.FORWARD], WALK[15:, state.FORWARD] + 0.1)


def test_a_leaning_to_one_side_cancels():
    assert blend_yaws(np.array([0.5 + 0.1, -0.5 + 0.1])) == pytest.approx([0.5, -0.5])
