"""The lifter's parts against independent geometry, and the shipped model on a walk that it never saw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose.benchmarks import lifting_video
from egopose.benchmarks.lifting import keypoints_of
from egopose.demo import demo_walk
from egopose_motion import body, metrics, rotations
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting import angles, figure, nsdm, picture, recording, refining
from egopose_perception.lifting.depth import LiveDepth, at_steady_depth
from egopose_perception.lifting.lifter import to_rays
from egopose_perception.lifting.sides import Sides, untangled

from ..detecting import SIZE, WALK, filmed
from ..egopose_motion.samples import random_qpos

LENS, TIME = picture.lens(*SIZE, None), np.arange(len(WALK)) / 30
OTHER_SIDE = [*range(6, 12), *range(6), 12, 14, 13, 16, 15]


def lifted(person, **options):
    return recording.lift_person(TIME[: len(person)], person, LENS, **options)


def error_mm(motion):
    return 1000 * metrics.procrustes_errors(motion.joints(LIMB_JOINTS), WALK[:, :12]).mean()


def test_nsdms_ignore_place_and_size_and_zero_what_is_hidden():
    rays = 0.01 * np.random.default_rng(0).normal(size=(17, 2))
    hidden = rays.copy()
    hidden[14] = np.nan
    whole, moved, partial = nsdm.encode(np.array([rays, 2 * rays + 0.02, hidden]))[0][:, :-1]
    assert_allclose(moved, whole, atol=0.01)
    pairs = np.repeat(np.column_stack(np.triu_indices(19)), 2, axis=0)
    assert np.all(whole[pairs[:, 0] == pairs[:, 1]] == 0.5)
    assert_allclose(partial, np.where((pairs == 14).any(axis=1), 0, whole))


def test_hinges_come_back_from_their_axes():
    for qpos in random_qpos(np.random.default_rng(0), 50):
        axes = rotations.rotate(body.local_rotations(qpos)[figure.TURNING, None], np.eye(3)[:2])
        assert_allclose(angles.to_hinges(angles.to_quaternions(0.8 * axes), qpos[7:]), qpos[7:], atol=1e-6)


def test_the_refiners_kinematics_match_the_bodys_and_finite_differences():
    qpos = random_qpos(np.random.default_rng(1), 1)[0]
    matrix, start = np.ascontiguousarray(rotations.to_matrix(qpos[3:7])), np.append(np.zeros(3), qpos[7:])

    def at(values):
        return refining.kinematics(matrix, values[:3], values[3:], body.SKELETON.offsets)

    points, slopes = at(start)
    assert_allclose(points + qpos[:3], keypoints_of(qpos[None])[0], atol=1e-9)
    differences = [(at(start + step)[0] - points) / 1e-6 for step in 1e-6 * np.eye(len(start))]
    assert_allclose(slopes[..., 3:], np.moveaxis(differences, 0, -1), atol=1e-5)


@pytest.mark.parametrize("azimuth", np.arange(0, 6, 0.8))
def test_a_walk_is_lifted_upright_onto_the_floor_from_any_side(azimuth):
    motion = lifted(filmed(azimuth=azimuth, downward=0.3, noise=2))
    assert error_mm(motion) < 45 and recording.reprojection_error(motion) < 0.015
    assert abs(rotations.wrap(metrics.heading(motion) + azimuth - _heading(WALK))).mean() < 0.25
    toes = motion.joints(["left_toe", "right_toe"])[..., 2].min(axis=1)
    assert abs(np.median(toes)) < 0.05 and 1.3 < motion.joint("head")[:, 2].mean() < 1.6
    travel = [np.linalg.norm(p[-1, 0] - p[0, 0]) for p in (motion.joints(["left_hip"]), WALK)]
    assert travel[0] == pytest.approx(travel[1], rel=0.2)


def _heading(points):
    across = points[:, 0] - points[:, 6]
    return np.arctan2(-across[:, 0], across[:, 1])


def test_refining_fits_the_points_and_smoothing_calms_the_body():
    person = filmed(noise=4)
    bare, refined = (lifted(person, refine=refine, smooth=False) for refine in (False, True))
    assert recording.reprojection_error(refined) < 0.6 * recording.reprojection_error(bare)
    jolts = [np.abs(np.diff(motion.positions, 2, axis=0)).mean() for motion in (lifted(person), refined)]
    assert jolts[0] < 0.3 * jolts[1]


def test_any_points_give_a_finite_body_within_its_limits():
    rng = np.random.default_rng(0)
    person = rng.uniform(0, [*SIZE, 1], (60, 17, 3)) * rng.choice([0.02, 1, 3], (60, 1, 1)) ** np.array(
        [1, 1, 0]
    )
    person[rng.random((60, 17)) < 0.4] = np.nan, np.nan, 0
    motion = lifted(person)
    hinges = motion.extras["qpos"][:, 7:]
    assert np.all((hinges >= body.LOW - 1e-9) & (hinges <= body.HIGH + 1e-9)) and recording.flips(motion) == 0


@pytest.mark.parametrize("frames", [slice(20, 21), slice(20, 30), slice(20, 60)])
def test_swapped_sides_never_flip_the_body(frames):
    person = filmed(azimuth=3.0)
    person[frames] = person[frames][:, OTHER_SIDE]
    person[:, 12:] = np.nan, np.nan, 0
    motion = lifted(person)
    assert recording.flips(lifted(person, smooth=False)) > 0 == recording.flips(motion)
    if frames.stop < 60:
        assert np.ptp(metrics.heading(motion)) < 0.7


@pytest.mark.parametrize("every", [1, 2, 3])
def test_legs_that_pass_each_other_are_not_swapped(every):
    walk = demo_walk.walk()[60:180]
    walk[:, :2] = 0
    sides = Sides()
    for number, points in enumerate(to_rays(filmed(keypoints_of(walk[::every]), 1.57, noise=2), LENS)):
        assert_allclose(sides.correct(number / 30, points, 0.2), points)


def test_a_long_swap_that_begins_and_ends_with_merged_sides_is_undone():
    truth = to_rays(filmed(azimuth=3.0, noise=1), LENS)
    rays, swapped = truth.copy(), [0, *range(21, 45)]
    rays[swapped] = rays[swapped][:, OTHER_SIDE]
    rays[[20, 45]] = (rays[[20, 45]] + rays[[20, 45]][:, OTHER_SIDE]) / 2
    assert_allclose(untangled(TIME, rays)[swapped], truth[swapped])


def test_a_spin_is_no_swap():
    spinning = rotations.rotate_z(WALK - WALK[:, :1] * [1, 1, 0], 3 * np.pi * TIME[:, None])
    rays = to_rays(filmed(spinning, noise=2), LENS)
    assert_allclose(untangled(TIME, rays), rays)


def test_a_march_stays_on_its_spot():
    for march in lifting_video.posed_marches(3):
        assert lifting_video.wander_mm(recording.lift_person(*march).joint("pelvis")) < 100
        assert lifting_video.wander_mm(lifting_video.live_pelvis(march)) < 100


def test_a_live_depth_holds_through_a_waver_and_follows_a_walk_there_and_back():
    time = np.arange(300) / 30
    walk = np.interp(time, (2, 4.5, 7), (5, 2.5, 5))
    wavering, walking = (
        np.array(list(map(LiveDepth(), time, depth[:, None] * [1, 0.1, -0.2])))
        for depth in (3 + 0.12 * np.sin(6 * time), walk)
    )
    assert np.ptp(wavering[:, 0]) < 0.03
    assert np.abs(walking[:, 0] - walk).mean() < 0.1 and abs(walking[-1, 0] - walk[-1]) < 0.01
    assert_allclose(walking, walking[:, :1] * [1, 0.1, -0.2])


def test_a_steady_depth_keeps_an_approach_and_a_lunge():
    time = np.arange(240) / 30
    for depth, tolerance in ((9 - 0.8 * time, 1e-6), (3 - 0.5 * np.exp(-((time - 4) ** 2)), 0.1)):
        pelvis = depth[:, None] * [1, 0.1, -0.2]
        assert_allclose(at_steady_depth(time, pelvis), pelvis, atol=tolerance)


def test_each_shot_has_its_own_floor_and_the_body_goes_on_across_the_cut():
    person = np.concatenate([filmed()[:30], filmed(azimuth=5.0, downward=0.4, distance=3.5)[30:]])
    motion = lifted(person, cuts=[30])
    assert error_mm(motion) < 45 and recording.flips(motion) == 0
    assert np.linalg.norm(np.diff(motion.joint("pelvis"), axis=0), axis=1).max() < 0.1
    heights = motion.extras["T_world_camera"][[29, 30], 2, 3]
    assert heights[1] - heights[0] == pytest.approx(3.5 * np.sin(0.4) - 5 * np.sin(0.15), abs=0.35)


def test_gaps_are_filled_and_half_a_body_is_lifted():
    person = filmed()
    person[:2] = person[20:25] = np.nan, np.nan, 0
    person[40:, [1, 2, 7, 8, 15, 16]] = np.nan, np.nan, 0
    motion = lifted(person)
    assert np.flatnonzero(motion.extras["vision_lost"]).tolist() == [0, 1, 20, 21, 22, 23, 24]
    assert (
        error_mm(motion) < 70 and np.linalg.norm(np.diff(motion.joint("pelvis"), axis=0), axis=1).max() < 0.2
    )
