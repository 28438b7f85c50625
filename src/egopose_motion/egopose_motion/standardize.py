"""From a BVH file's own names, units and axes to the suite's."""

import re

import numpy as np

from egopose_motion import rotations
from egopose_motion.bvh import END_SUFFIX
from egopose_motion.errors import InputError
from egopose_motion.motion import Motion
from egopose_motion.skeleton import SIDES, Skeleton

_EXTREMITIES = {"ankle": ("ankle", "foot"), "wrist": ("wrist", "hand")}
_LIMBS = {"ankle": ("knee", "hip"), "wrist": ("elbow", "shoulder")}
_HELPER_BONE = re.compile("roll|twist")
# Metres a unit: metres, decimetres, the CMU unit, inches, centimetres and millimetres.
_UNITS = np.array([1.0, 0.1, 0.056444, 0.0254, 0.01, 0.001])
_USUAL_LEG = 0.83


def standardize(raw: Motion) -> Motion:
    """Standard joint names, metres and z up, without a leading T-pose."""
    assert raw.skeleton is not None and raw.rotations is not None
    names = _standard_names(raw.skeleton)
    named = Motion(raw.time, names, raw.positions)
    scale = _metres_per_unit(leg_length(named))
    q_world_file = _upright(named, raw.skeleton)
    # Every joint frame turns with the world, so a rest pose that stood up in the file stands up here.
    local = raw.rotations.copy()
    local[..., 1:] = rotations.rotate(q_world_file, local[..., 1:])
    skeleton = Skeleton(
        names, raw.skeleton.parents, rotations.rotate(q_world_file, raw.skeleton.offsets) * scale
    )
    positions = rotations.rotate(q_world_file, raw.positions) * scale
    first = int(_starts_with_calibration_pose(positions))
    return Motion(raw.time[first:] - raw.time[first], names, positions[first:], skeleton, local[first:])


def leg_length(motion: Motion) -> float:
    """Thigh plus shin, averaged over both legs."""
    legs = np.stack([motion.joints([f"{s}_hip", f"{s}_knee", f"{s}_ankle"]) for s in SIDES])
    return float(np.median(np.linalg.norm(np.diff(legs, axis=2), axis=-1).sum(axis=-1), axis=1).mean())


def _standard_names(skeleton: Skeleton) -> tuple[str, ...]:
    """Finds hands and feet by name and the rest by the tree, since "shoulder" and "leg" are ambiguous."""
    plain = [re.sub(r"[^a-z0-9]|^bip\d*", "", name.split(":")[-1].lower()) for name in skeleton.names]

    def find(label: str, spellings: list[str]) -> int:
        for spelling in spellings:
            if spelling in plain:
                return plain.index(spelling)
        raise InputError(f"no joint looks like the {label}: rename it to {label.replace(' ', '_')}")

    def above(joint: int) -> int:
        joint = skeleton.parents[joint]
        while joint > 0 and _HELPER_BONE.search(plain[joint]):
            joint = skeleton.parents[joint]
        if joint <= 0:
            raise InputError("each limb needs three joints below the root, such as hip, knee and ankle")
        return joint

    found = {"head": find("head", ["head"])}
    for side in SIDES:
        for extremity, words in _EXTREMITIES.items():
            spellings = [s for w in words for m in (side, side[0]) for s in (m + w, w + m)]
            joint = found[f"{side}_{extremity}"] = find(f"{side} {extremity}", spellings)
            for part in _LIMBS[extremity]:
                joint = found[f"{side}_{part}"] = above(joint)
        if found[f"{side}_ankle"] in skeleton.parents:
            found[f"{side}_toe"] = skeleton.parents.index(found[f"{side}_ankle"])
    found["pelvis"] = _common_ancestor(skeleton, found["left_hip"], found["right_hip"])
    found["chest"] = _common_ancestor(skeleton, found["left_shoulder"], found["right_shoulder"])

    names = [f"{name}_source" if name in found else name for name in skeleton.names]
    for name, joint in reversed(found.items()):
        if name != "chest" or joint != found["pelvis"]:
            names[joint] = name
    for joint, parent in enumerate(skeleton.parents):
        if names[joint].endswith(END_SUFFIX):
            names[joint] = names[parent] + END_SUFFIX
    return tuple(names)


def _common_ancestor(skeleton: Skeleton, a: int, b: int) -> int:
    while a != b:
        a, b = min(a, b), skeleton.parents[max(a, b)]
    return a


def _metres_per_unit(leg: float) -> float:
    """BVH has no unit: takes the one that makes the leg most human, or else scales to a usual leg."""
    if not leg > 0:
        raise InputError("the legs have no length: check the OFFSET lines")
    mismatch = np.abs(np.log(_UNITS * leg / _USUAL_LEG))
    return float(_UNITS[np.argmin(mismatch)]) if mismatch.min() < np.log(1.5) else _USUAL_LEG / leg


def _upright(motion: Motion, skeleton: Skeleton) -> np.ndarray:
    """BVH is y up by custom. A body along z is either lying down or in a z-up file."""
    feet = motion.joints(["left_ankle", "right_ankle"]).mean(axis=1)
    body_along_z = np.median(rotations.unit(motion.joint("head") - feet)[:, 2]) > 0.8
    rest_shin = rotations.unit(skeleton.offsets[motion.joint_names.index("left_ankle")])
    feet_near_zero = abs(np.median(feet[:, 2])) < 0.3 * leg_length(motion)
    if body_along_z and (rest_shin[2] < -0.8 or feet_near_zero):
        return rotations.IDENTITY
    return np.array([0.5, 0.5, 0.5, 0.5])  # (left, up, forward) to (forward, left, up).


def _starts_with_calibration_pose(positions: np.ndarray) -> bool:
    if len(positions) < 4:
        return False
    jumps = np.linalg.norm(np.diff(positions[:4], axis=0), axis=-1).max(axis=1)
    return bool(jumps[0] > max(0.2, 4 * jumps[1:].max()))
