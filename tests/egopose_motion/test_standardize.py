"""Any rig's names, unit and up axis give the same body."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from egopose_motion import InputError, Skeleton, body, load_motion, metrics, rotations, state
from egopose_motion.io.bvh import format_bvh, read_bvh
from egopose_motion.io.standardize import BvhHints, leg_length
from egopose_motion.retargeting.retarget import retarget
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS

from .samples import walk

WALK = body.to_motion(walk(10))
Y_UP = np.array([0.5, -0.5, -0.5, -0.5])
Q_FILE_WORLD = {
    "y": Y_UP,
    "z": rotations.IDENTITY,
    "x": rotations.about("y", np.pi / 2),
    "-x": rotations.about("y", -np.pi / 2),
    "-y": rotations.about("x", np.pi / 2),
    "-z": rotations.about("x", np.pi),
}
PARTS = ("hip", "knee", "ankle", "toe", "shoulder", "elbow", "wrist")
# Each rig's pattern for a limb joint, and its words for PARTS.
RIGS = {
    "motionbuilder": ("{Side}{part}", "UpLeg Leg Foot ToeBase Arm ForeArm Hand"),
    "shoulder is the upper arm": ("{Side}{part}", "Hip Knee Ankle Toe Shoulder Elbow Wrist"),
    "mixamo": ("mixamorig:{Side}{part}", "UpLeg Leg Foot ToeBase Arm ForeArm Hand"),
    "mixamo without a colon": ("mixamorig_{Side}{part}", "UpLeg Leg Foot ToeBase Arm ForeArm Hand"),
    "biped": ("Bip01 {S} {part}", "Thigh Calf Foot Toe0 UpperArm Forearm Hand"),
    "blender": ("{part}.{S}", "thigh shin foot toe upper_arm forearm hand"),
    "character creator": ("CC_Base_{S}_{part}", "Thigh Calf Foot ToeBase Upperarm Forearm Hand"),
}


@pytest.fixture
def write(tmp_path):
    def write_bvh(motion=WALK, names=WALK.joint_names, unit=0.01, q_file_world=Y_UP):
        local = motion.rotations.copy()
        local[..., 1:] = rotations.rotate(q_file_world, local[..., 1:])
        offsets, root = (
            rotations.rotate(q_file_world, points) / unit
            for points in (motion.skeleton.offsets, motion.positions[:, 0])
        )
        path = tmp_path / "take.bvh"
        path.write_text(
            "".join(
                format_bvh(Skeleton(tuple(names), motion.skeleton.parents, offsets), root, [local], 1 / 30)
            )
        )
        return path

    return write_bvh


def assert_same_body(loaded, expected=WALK):
    names = [*STANDARD_JOINTS, "chest", "left_toe", "right_toe"]
    assert_allclose(loaded.joints(names), expected.joints(names), atol=2e-4)
    assert_allclose(
        loaded.skeleton.forward(loaded.positions[:, 0], loaded.rotations), loaded.positions, atol=1e-9
    )


@pytest.mark.parametrize("rig", RIGS)
def test_naming_schemes(write, rig):
    pattern, words = RIGS[rig]
    renamed = {"pelvis": "Hips", "chest": "Spine1", "head": "Head"} | {
        f"{side}_{ours}": pattern.format(Side=side.title(), S=side[0].upper(), part=theirs)
        for side in SIDES
        for ours, theirs in zip(PARTS, words.split(), strict=True)
    }
    assert_same_body(load_motion(write(names=[renamed.get(name, name) for name in WALK.joint_names])))


@pytest.mark.parametrize("unit", [1, 0.1, 0.056444, 0.0254, 0.01, 0.001])
def test_units(write, unit):
    assert_same_body(load_motion(write(unit=unit)))


def test_an_unknown_unit_gives_a_usual_leg_unless_it_is_stated(write):
    assert leg_length(load_motion(write(unit=0.3048))) == pytest.approx(0.83)
    assert_same_body(load_motion(write(unit=0.3048), BvhHints(unit=0.3048)))


@pytest.mark.parametrize("up", Q_FILE_WORLD)
def test_up_axes(write, up):
    assert_same_body(load_motion(write(q_file_world=Q_FILE_WORLD[up])))


@pytest.mark.parametrize("heading", [0, np.pi / 2, np.pi, -np.pi / 2])
def test_someone_lying_down_is_not_stood_up(write, heading):
    qpos = state.pose(np.tile(state.standing(), (3, 1)))
    qpos[:, 2], qpos[:, 3:7] = 0.1, rotations.from_euler("zy", np.array([heading, np.pi / 2]))
    lying = body.to_motion(qpos)
    assert_same_body(load_motion(write(lying)), lying)
    assert_same_body(load_motion(write(lying, q_file_world=rotations.IDENTITY), BvhHints(up="z")), lying)


def test_a_rig_with_its_hips_at_the_origin_is_lifted_onto_the_floor(write):
    qpos = walk(10)
    qpos[:, 2] -= 0.91
    assert_allclose(load_motion(write(body.to_motion(qpos))).positions[..., 2].min(axis=1), 0, atol=1e-4)


def test_a_leading_t_pose_is_dropped(write):
    qpos = np.vstack([walk(1), walk(10)])
    qpos[0, 7 + body.HINGE_INDEX["left_shoulder_x"]] = np.pi / 2
    loaded = load_motion(write(body.to_motion(qpos)))
    assert_same_body(loaded)
    assert loaded.time[0] == 0


def test_an_unknown_skeleton_needs_five_names(write):
    path = write(names=[f"Bone{number}" for number in range(len(WALK.joint_names))])
    with pytest.raises(InputError, match=r"no joint looks like head.*--joints"):
        load_motion(path)
    five = ("head", "left_ankle", "right_ankle", "left_wrist", "right_wrist")
    joints = {name: f"Bone{WALK.joint_names.index(name)}" for name in five}
    assert_same_body(load_motion(path, BvhHints(joints)))
    with pytest.raises(InputError, match="no joint 'Skull', only Bone0, Bone1"):
        load_motion(path, BvhHints(joints | {"head": "Skull"}))
    with pytest.raises(InputError, match="cannot be both"):
        load_motion(path, BvhHints(joints | {"right_wrist": joints["left_wrist"]}))
    with pytest.raises(InputError, match="'hand' is not a standard joint"):
        BvhHints({"hand": "Bone3"})


def test_twist_bones_are_passed_over(write):
    path = write()
    wrist = re.search(r"JOINT left_wrist.*?\}\s*\}", path.read_text(), re.DOTALL)[0]
    path.write_text(path.read_text().replace(wrist, f"JOINT LeftForeArmRoll {{ OFFSET 0 0 0 {wrist} }}"))
    assert_same_body(load_motion(path))


# Frames once a T-pose is dropped, and frame rate.
DIALECTS = {
    "cmu_3dsmax_131_01": (994, 120),
    "cmu_daz_10_03": (362, 120),
    "fingers_mixed_orders_crlf": (100, 120),
    "makehuman_blender_walk": (14, 24),
    "mixamo_namespace_zyx": (69, 30),
    "mocapbank_zxy_crlf": (455, 30),
    "pymo_walk_xyz": (1064, 120),
    "toolbox_walk_24fps": (101, 24),
    "xsens_style_yxz_crlf": (61, 120),
    "zup_mixed_orders": (75, 30),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects_stand_on_the_floor_at_human_size_and_unmirrored(data, name):
    motion = load_motion(data / "bvh_dialects" / f"{name}.bvh")
    frames, rate = DIALECTS[name]
    assert len(motion) == frames and motion.time[1] == pytest.approx(1 / rate)
    assert 0.75 < leg_length(motion) < 0.95
    assert 1.3 < motion.joint("head")[:, 2].max() < 1.8
    assert abs(np.median(motion.positions[..., 2].min(axis=1))) < 0.1
    # With left and right swapped, the heading would turn round and the toes would point backwards.
    for side in SIDES:
        foot = rotations.rotate_z(
            motion.joint(f"{side}_toe") - motion.joint(f"{side}_ankle"), -metrics.heading(motion)
        )
        assert np.median(foot[:, 0]) > 0.04
    result = retarget(motion)
    assert result.defects == () and result.on_feet


def test_a_dialect_that_is_no_human_is_parsed_but_not_standardized(data):
    path = data / "bvh_dialects" / "synthetic_rotation_before_position.bvh"
    assert_allclose(read_bvh(path).joint("Hips")[0], [10, 50, -20])
    with pytest.raises(InputError, match="no joint looks like left_ankle"):
        load_motion(path)
