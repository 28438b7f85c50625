"""The humanoid's kinematics against MuJoCo's, and the limb solvers against the kinematics."""

import mujoco
import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_control.sim.mjcf import build_model
from egopose_motion import body, rotations
from egopose_motion.retargeting import limbs
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS

from .samples import random_qpos


@pytest.fixture(scope="module")
def model():
    return build_model(120)


def test_hinges_are_in_mujocos_order(model):
    assert model.nq == body.NQ == 38
    assert [model.joint(j).name for j in range(1, model.njnt)] == [hinge.name for hinge in body.HINGES]
    assert set(STANDARD_JOINTS) <= set(body.SKELETON.names)


def test_kinematics_match_mujoco(model):
    poses, data = random_qpos(np.random.default_rng(0), 30), mujoco.MjData(model)
    results = zip(
        poses, body.joint_positions(poses), body.head_rotation(poses), body.sole_corners(poses), strict=True
    )
    for qpos, positions, q_head, soles in results:
        data.qpos[:] = qpos
        mujoco.mj_kinematics(model, data)
        assert_allclose(positions, [data.body(name).xpos for name in body.SKELETON.names], atol=1e-9)
        assert_allclose(rotations.to_matrix(q_head).ravel(), data.body("head").xmat, atol=1e-9)
        for side, sole in zip(SIDES, soles, strict=True):
            box = model.body(f"{side}_ankle").geomadr[0]
            corners = np.array([[x, y, -1] for x in (-1, 1) for y in (-1, 1)]) * model.geom_size[box]
            assert_allclose(
                sole, data.geom_xpos[box] + corners @ data.geom_xmat[box].reshape(3, 3).T, atol=1e-9
            )


def test_at_rest_it_stands_on_the_floor_at_its_height():
    qpos = np.zeros((1, body.NQ))
    qpos[0, 2:4] = body.PELVIS_HEIGHT, 1
    assert_allclose(body.sole_corners(qpos)[..., 2], 0, atol=1e-12)
    motion = body.to_motion(qpos, scale=1.1)
    assert motion.joint("head_end")[0, 2] == pytest.approx(1.1 * body.HEIGHT)
    assert motion.joint("left_toe")[0, 0] > 0 and motion.joint("left_toe")[0, 1] > 0


@pytest.mark.parametrize("side", SIDES)
def test_the_leg_solver_finds_the_angles_that_placed_the_foot(side):
    rng = np.random.default_rng(1)
    qpos = random_qpos(rng, 200)
    qpos[:, 7 + body.HINGE_INDEX[f"{side}_knee_y"]] = rng.uniform(0.2, 2.5, 200)
    motion = body.to_motion(qpos)
    world = motion.world_rotations()
    axis = rotations.rotate(world[f"{side}_knee"], np.array([0.0, 1.0, 0.0]))
    ankle = f"{side}_ankle"
    angles = limbs.solve_leg(side, qpos[:, :3], qpos[:, 3:7], motion.joint(ankle), world[ankle], axis)
    assert_allclose(angles, qpos[:, 7:][:, body.hinges_of(f"{side}_hip", f"{side}_knee", ankle)], atol=1e-7)


@pytest.mark.parametrize("side", SIDES)
def test_the_arm_solver_puts_elbow_and_wrist_back(side):
    rng = np.random.default_rng(2)
    qpos = random_qpos(rng, 200)
    # Near its limits the shoulder trades exactness for smaller angles.
    qpos[:, 7 + np.array(body.hinges_of("shoulder"))] *= 0.6
    qpos[:, 7 + body.HINGE_INDEX[f"{side}_elbow_y"]] = rng.uniform(-2.5, -0.8, 200)
    motion = body.to_motion(qpos)
    shoulder, elbow, wrist = (motion.joint(f"{side}_{joint}") for joint in ("shoulder", "elbow", "wrist"))
    arm = 7 + np.array(body.hinges_of(f"{side}_shoulder", f"{side}_elbow"))
    qpos[:, arm] = limbs.solve_arm(side, motion.world_rotations()["chest"], elbow - shoulder, wrist - elbow)
    assert_allclose(body.joint_positions(qpos), motion.positions, atol=1e-7)


def test_hinge_angles_of_any_rotation_stay_within_the_limits():
    local = rotations.unit(np.random.default_rng(3).normal(size=(500, 4)))
    for joint in ("spine", "head", "left_shoulder", "right_hip", "left_ankle"):
        angles, hinges = limbs.hinge_angles(joint, local), body.hinges_of(joint)
        assert np.all((angles >= body.LOW[hinges]) & (angles <= body.HIGH[hinges]))


def test_the_heads_pose_alone_is_that_of_the_whole_body():
    qpos = np.random.default_rng(0).normal(size=(20, body.NQ))
    qpos[:, body.ROOT_ROTATION] = rotations.unit(qpos[:, body.ROOT_ROTATION])
    position, q = body.head_pose(qpos)
    np.testing.assert_allclose(position, body.joint_positions(qpos)[:, body.SKELETON.index("head")])
    np.testing.assert_allclose(q, body.head_rotation(qpos))
