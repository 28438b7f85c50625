import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, Motion, Skeleton, body, load_motion, metrics, rotations, state
from egopose_motion.retargeting.retarget import retarget, without_end_glitches

from .samples import planted, positions_only, walk


def sole_heights(qpos):
    return body.sole_corners(qpos)[..., 2].min(axis=-1)


@pytest.mark.parametrize("scale", [0.8, 1.15])
@pytest.mark.parametrize("strip", [lambda motion: motion, positions_only])
def test_the_humanoids_own_walk_comes_back(scale, strip):
    qpos = walk()
    result = retarget(strip(body.to_motion(qpos, scale=scale)))
    assert result.scale == pytest.approx(scale)
    assert result.error_mm < 5 and result.defects == () and result.on_feet
    assert_allclose(result.qpos[:, :3], qpos[:, :3], atol=0.01)


@pytest.mark.parametrize("offset", [-0.07, 0.12, np.linspace(-0.05, 0.05, 120)])
def test_a_capture_that_sinks_floats_or_drifts_lands_on_the_floor(offset):
    qpos = walk(120)
    qpos[:, 2] += offset
    result = retarget(body.to_motion(qpos))
    soles = sole_heights(result.qpos)
    assert soles.min() > -0.001 and soles[planted(120)].max() < 0.01 and soles.max() > 0.06
    assert result.subject.joint("left_ankle")[:, 2].min() == pytest.approx(body.ANKLE_HEIGHT, abs=0.01)


def test_the_rest_pose_does_not_matter():
    motion = body.to_motion(walk())
    parents = list(motion.skeleton.parents)
    # Each bone gets an arbitrary frame of its own, which moves no joint.
    twist = rotations.unit(np.random.default_rng(0).normal(size=(len(parents), 4)))
    undo = np.vstack([rotations.IDENTITY, rotations.inverse(twist[parents[1:]])])
    local = rotations.multiply(undo, rotations.multiply(motion.rotations, twist))
    skeleton = Skeleton(motion.joint_names, tuple(parents), rotations.rotate(undo, motion.skeleton.offsets))
    twisted = Motion(motion.time, motion.joint_names, motion.positions, skeleton, local)
    assert_allclose(skeleton.forward(motion.positions[:, 0], local), motion.positions, atol=1e-9)
    assert_allclose(
        body.joint_positions(retarget(twisted).qpos), body.joint_positions(retarget(motion).qpos), atol=1e-6
    )


def test_a_jump_in_the_capture_is_reported():
    qpos = walk()
    qpos[60, 0] += 0.3
    assert retarget(body.to_motion(qpos)).defects == ("a joint jumps 0.60 m at 2.0 s",)


def test_a_body_of_other_proportions_is_reported():
    motion = positions_only(body.to_motion(walk()))
    arms = [j for j, name in enumerate(motion.joint_names) if name.endswith(("shoulder", "elbow", "wrist"))]
    motion.positions[:, arms, 2] += 0.4
    result = retarget(motion)
    assert result.error_mm == pytest.approx(200, abs=10) and "retargeting error" in result.defects[0]


@pytest.mark.parametrize("frames", [1, 2, 14])
def test_a_short_clip_is_reported(frames):
    result = retarget(body.to_motion(walk(frames)))
    assert result.defects == ("shorter than half a second",) and np.isfinite(result.qpos).all()


def test_sitting_is_not_on_the_feet():
    seated = state.standing()
    seated[state.columns("hip_y")], seated[state.columns("knee")], seated[state.HEIGHT] = -1.5, 1.6, 0.6
    assert not retarget(body.to_motion(state.pose(np.tile(seated, (60, 1))))).on_feet


def test_impossible_bodies_are_refused():
    motion = positions_only(body.to_motion(walk(20)))
    with pytest.raises(InputError, match="lacks pelvis"):
        retarget(Motion(motion.time, motion.joint_names[1:], motion.positions[:, 1:]))
    with pytest.raises(InputError, match="legs have no length"):
        retarget(Motion(motion.time, motion.joint_names, 0 * motion.positions))


def test_glitches_are_trimmed_from_the_ends_only():
    qpos = walk(60)
    qpos[[0, 30, 59], 0] += 1
    assert_allclose(without_end_glitches(body.to_motion(qpos)).time, np.arange(2, 58) / 30)


@pytest.mark.parametrize("clip", ["cmu/16_15.bvh", "cmu/09_10.bvh", "accad/Male2_B3_Walk.bvh"])
def test_real_locomotion_keeps_its_gait_with_feet_on_the_floor(data, clip):
    result = retarget(without_end_glitches(load_motion(data / "mocap" / clip)))
    assert result.defects == () and result.error_mm < 50
    lowest = sole_heights(result.qpos).min(axis=1)
    assert lowest.min() > -0.01 and np.quantile(lowest, 0.25) < 0.01
    assert np.all((result.qpos[:, 7:] >= body.LOW) & (result.qpos[:, 7:] <= body.HIGH))
    humanoid = body.to_motion(result.qpos, scale=result.scale)
    assert metrics.mean_speed(humanoid) == pytest.approx(metrics.mean_speed(result.subject), rel=0.02)
    assert len(metrics.step_times(humanoid)) == len(metrics.step_times(result.subject))
