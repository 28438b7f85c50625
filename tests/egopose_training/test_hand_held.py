import numpy as np

from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_training.data import footage, hand_held

from ..egopose_motion.samples import walk


def test_carrying_takes_out_the_rocking_and_keeps_the_turn():
    rocking = np.sin(2 * np.pi * np.arange(300) / 15)
    values, camera = np.zeros((300, flow_features.SIZE), np.float32), np.zeros((300, 5), np.float32)
    values[:, flow_features.SEEN] = camera[:, 2] = 1
    values[:, 2] = camera[:, footage.YAW_RATE] = 0.5 + rocking
    hand_held.augment(np.random.default_rng(0), values, camera)
    np.testing.assert_allclose(values[:, 2], camera[:, footage.YAW_RATE], atol=1e-5)
    assert abs(values[:, 2].mean() - 0.5) < 0.03
    assert values[:, 2].std() < 0.3 * rocking.std()


def test_the_truth_changes_feet_only_for_an_estimate_on_the_other_side():
    states = state.from_qpos(walk(195))
    truth, other_foot = states[:180], states[15:]
    followed = hand_held.side_to_follow(np.stack([truth, truth]), np.stack([truth, other_foot]))
    knees = state.columns("knee")
    np.testing.assert_array_equal(followed[0], truth)
    np.testing.assert_allclose(followed[1, 40:-40, knees], other_foot[40:-40, knees].T, atol=0.02)
