"""The differentiable kinematics against the suite's own."""

import numpy as np
import torch

from egopose_motion import body, metrics, rotations, state
from egopose_training.common import kinematics


def random_states(seed, frames):
    rng = np.random.default_rng(seed)
    root = rng.uniform(-0.8, 0.8, (frames, state.ANGLES.start))
    return np.hstack([root, rng.uniform(body.LOW, body.HIGH, (frames, len(body.HINGES)))])


def test_limb_joints_are_the_ones_that_mpjpe_scores():
    states, others = random_states(0, 50), random_states(1, 50)
    first, second = (body.to_motion(state.to_qpos(each)) for each in (states, others))
    joints = kinematics.limb_joints(torch.tensor(states).float().view(5, 10, -1))
    np.testing.assert_allclose(joints.flatten(0, 1), metrics.local_pose(first), atol=1e-5)
    error = kinematics.limb_error(torch.tensor(states).float(), torch.tensor(others).float())
    assert abs(error.mean() - metrics.mpjpe(first, second)) < 2e-4


def test_travel_ahead_is_seen_from_each_frames_own_heading():
    states = random_states(2, 40)
    motion = body.to_motion(state.to_qpos(states))
    pelvis, ahead = motion.joint("pelvis"), kinematics.travel_ahead(torch.tensor(states), 12)
    expected = rotations.rotate_z(pelvis[12:] - pelvis[:-12], -metrics.heading(motion)[:-12])
    np.testing.assert_allclose(ahead, expected[:, :2], atol=1e-9)
