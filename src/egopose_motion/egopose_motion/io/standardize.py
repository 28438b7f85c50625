"""From a BVH file's own names, units and axes to the suite's."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress, takewhile
from typing import Literal

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.io.bvh import END_SUFFIX
from egopose_motion.motion import Motion
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS, Skeleton

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]

_EXTREMITIES = {"ankle": ("ankle", "foot"), "wrist": ("wrist", "hand")}
_LIMBS = {"ankle": ("knee", "hip"), "wrist": ("elbow", "shoulder")}
_MAPPABLE = (*STANDARD_JOINTS, "chest", "left_toe", "right_toe")
_MAP_IT = "Name the joints with `egopose convert --joints left_ankle=NAME ...`"
_RIG_PREFIX = re.compile(r"^(.*[:|]|(bip|mixamorig|character)\d*|cc_base_|def-)")
_SERIAL = re.compile(r"^\d+[\W_]*|[\W_]+\d+$")  # Some exporters number every joint.
_CENTRE = re.compile(r"^[cm][\W_]|[\W_][cm]$")  # Where other joints have their side.
_ODD_ROOTS = 2
_HELPER_BONE = re.compile("roll|twist")
# Metres a unit: metres, decimetres, the CMU unit, inches, centimetres and millimetres.
_UNITS = np.array([1.0, 0.1, 0.056444, 0.0254, 0.01, 0.001])
_USUAL_LEG = 0.83
_TALLEST_HEAD_M = 2.0
_log = logging.getLogger(__name__)
_SUNKEN = 0.4  # m below the floor, which is more than any capture's error.
_Q_WORLD_FILE: dict[Axis, np.ndarray] = {
    "y": np.array([0.5, 0.5, 0.5, 0.5]),  # (left, up, forward) to (forward, left, up).
    "z": rotations.IDENTITY,
    "x": rotations.about("y", -np.pi / 2),
    "-x": rotations.about("y", np.pi / 2),
    "-y": rotations.about("x", -np.pi / 2),
    "-z": rotations.about("x", np.pi),
}


@dataclass(frozen=True)
class BvhHints:
    """What a BVH file does not say about itself. Whatever is left out is worked out from the body."""

    joints: Mapping[str, str] = field(default_factory=dict)
    """The file's name for a standard joint, such as {"left_ankle": "Bone12"}."""
    up: Axis | None = None
    unit: float | None = None
    """Metres in one of the file's units."""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.joints if name not in _MAPPABLE]:
            raise InputError(f"{unknown[0]!r} is not a standard joint. Choose from {', '.join(_MAPPABLE)}")
        if self.unit is not None and not 1e-9 < self.unit < 1e9:
            raise InputError(f"the unit must be a length in metres, such as 0.01, not {self.unit}")


def standardize(raw: Motion, hints: BvhHints | None = None) -> Motion:
    """Standard joint names, metres and z up, without a leading T-pose."""
    assert raw.skeleton is not None and raw.rotations is not None
    hints = hints or BvhHints()
    names = _standard_names(raw.skeleton, hints.joints)
    named = Motion(raw.time, names, raw.positions)
    scale, up = _unit_and_up(named, raw.skeleton, hints)
    if hints.unit is None and scale not in _UNITS:
        _log.warning(
            "no usual unit gives a person's size, so one of %.3g m was taken. Give the true one with --unit",
            scale,
        )
    q_world_file = _Q_WORLD_FILE[up]
    # Every joint frame turns with the world, so a rest pose that stood up in the file stands up here.
    local = raw.rotations.copy()
    local[..., 1:] = rotations.rotate(q_world_file, local[..., 1:])
    skeleton = Skeleton(
        names, raw.skeleton.parents, rotations.rotate(q_world_file, raw.skeleton.offsets) * scale
    )
    positions = rotations.rotate(q_world_file, raw.positions) * scale
    # Animation tools often put the hips at the origin, and not the floor.
    if (lowest := np.median(positions[..., 2].min(axis=1))) < -_SUNKEN:
        positions[..., 2] -= lowest
    head = np.median(positions[:, names.index("head"), 2] - positions[..., 2].min(axis=1))
    if hints.unit is None and head > _TALLEST_HEAD_M:
        _log.warning(
            "with a unit of %g m the head is at %.2f m. Give the file's true unit with --unit", scale, head
        )
    first = int(_starts_with_calibration_pose(positions))
    return Motion(raw.time[first:] - raw.time[first], names, positions[first:], skeleton, local[first:])


def unit_and_up(raw: Motion, hints: BvhHints) -> tuple[float, Axis]:
    """The metres in a unit and the up axis that `standardize` takes."""
    assert raw.skeleton is not None
    named = Motion(raw.time, _standard_names(raw.skeleton, hints.joints), raw.positions)
    return _unit_and_up(named, raw.skeleton, hints)


def _unit_and_up(named: Motion, skeleton: Skeleton, hints: BvhHints) -> tuple[float, Axis]:
    return hints.unit or _metres_per_unit(leg_length(named)), hints.up or _up_axis(named, skeleton)


def leg_length(motion: Motion) -> float:
    """Thigh plus shin, averaged over both legs."""
    legs = np.stack([motion.joints([f"{s}_hip", f"{s}_knee", f"{s}_ankle"]) for s in SIDES])
    return float(np.median(np.linalg.norm(np.diff(legs, axis=2), axis=-1).sum(axis=-1), axis=1).mean())


def _standard_names(skeleton: Skeleton, given: Mapping[str, str]) -> tuple[str, ...]:
    found = _find_joints(skeleton, given)
    for joint in set(found.values()):
        if len(roles := [name for name in STANDARD_JOINTS if found[name] == joint]) > 1:
            raise InputError(f"{skeleton.names[joint]} cannot be both {roles[0]} and {roles[1]}. {_MAP_IT}")
    wanted = [f"{name}_source" if name in found else name for name in skeleton.names]
    # The chest and toes give way where they coincide with a joint that every motion needs.
    for name in sorted(found, key=lambda name: name in STANDARD_JOINTS):
        wanted[found[name]] = name
    names: dict[str, None] = {}
    for name, parent in zip(wanted, skeleton.parents, strict=True):
        if name.endswith(END_SUFFIX) and parent >= 0:
            name = list(names)[parent] + END_SUFFIX
        while name in names:
            name += "_"
        names[name] = None
    return tuple(names)


def _find_joints(skeleton: Skeleton, given: Mapping[str, str]) -> dict[str, int]:
    """Finds hands and feet by name and the rest by the tree, since "shoulder" and "leg" are ambiguous."""
    plain = _plain_names(skeleton.names)
    if absent := [name for name in given.values() if name not in skeleton.names]:
        raise InputError(f"it has no joint {absent[0]!r}, only {', '.join(skeleton.names)}")
    found = {standard: skeleton.index(name) for standard, name in given.items()}

    def by_name(name: str, spellings: list[str]) -> int:
        for spelling in spellings:
            if spelling in plain:
                return plain.index(spelling)
        listed = ", ".join(own for own in skeleton.names if not own.endswith(END_SUFFIX))
        raise InputError(f"no joint looks like {name}, among {listed:.600}. {_MAP_IT}")

    def above(joint: int) -> int:
        joint = skeleton.parents[joint]
        while joint > 0 and _HELPER_BONE.search(plain[joint]):
            joint = skeleton.parents[joint]
        if joint <= 0:
            raise InputError("each limb needs three joints below the root, such as hip, knee and ankle")
        return joint

    if "head" not in found:  # Some skeletons stop at the top of the neck, which is where our head joint is.
        found["head"] = by_name("head", ["head", "neck2", "neck1"])
    for side in SIDES:
        for extremity, words in _EXTREMITIES.items():
            spellings = [s for w in words for m in (side, side[0]) for s in (m + w, w + m)]
            below = f"{side}_{extremity}"
            if below not in found:
                found[below] = by_name(below, spellings)
            for name in (f"{side}_{part}" for part in _LIMBS[extremity]):
                if name not in found:
                    found[name] = above(found[below])
                below = name
        if found[f"{side}_ankle"] in skeleton.parents:
            toe = skeleton.parents.index(found[f"{side}_ankle"])
            shin, foot = np.linalg.norm(skeleton.offsets[[found[f"{side}_ankle"], toe]], axis=1)
            # Some rigs put a stub straight down from the ankle, which does not show where the foot points.
            if foot < 0.15 * shin and toe in skeleton.parents:
                toe = skeleton.parents.index(toe)
            found.setdefault(f"{side}_toe", toe)
    found.setdefault("pelvis", _common_ancestor(skeleton, found["left_hip"], found["right_hip"]))
    found.setdefault("chest", _common_ancestor(skeleton, found["left_shoulder"], found["right_shoulder"]))
    return found


def _plain_names(names: tuple[str, ...]) -> list[str]:
    """In lower case, without punctuation, and without the words that all joints begin or end with."""
    bare = [_RIG_PREFIX.sub("", name.lower()) for name in names]
    is_joint = [not name.endswith(END_SUFFIX) for name in names]
    if all(_SERIAL.search(name) for name in list(compress(bare, is_joint))[_ODD_ROOTS:]):
        bare = [_SERIAL.sub("", name) for name in bare]
    joints = list(compress(bare, is_joint))
    # Skeletons often have a root or two that are named otherwise.
    usual = joints[_ODD_ROOTS:] or joints
    prefix, suffix = _shared_start(usual), _shared_start([name[::-1] for name in usual])[::-1]
    own = [_CENTRE.sub("", name.removeprefix(prefix).removesuffix(suffix)) for name in bare]
    return [re.sub(r"[^a-z0-9]", "", name) for name in own]


def _shared_start(names: list[str]) -> str:
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in same)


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


def _up_axis(motion: Motion, skeleton: Skeleton) -> Axis:
    """BVH is y up by custom. A body along another axis is lying down, or in a file with that axis up."""
    feet = motion.joints(["left_ankle", "right_ankle"]).mean(axis=1)
    along = np.median(rotations.unit(motion.joint("head") - feet), axis=0)
    rest_shin = rotations.unit(skeleton.offsets[motion.joint_names.index("left_ankle")])
    for axis, q_world_file in _Q_WORLD_FILE.items():
        up = rotations.to_matrix(q_world_file)[2]
        # Some z-up files have a y-up rest pose, which the root stands up.
        on_z_floor = axis == "z" and abs(np.median(feet[:, 2])) < 0.3 * leg_length(motion)
        if along @ up > 0.8 and (rest_shin @ up < -0.8 or on_z_floor):
            return axis
    return "y"


def _starts_with_calibration_pose(positions: np.ndarray) -> bool:
    if len(positions) < 4:
        return False
    jumps = np.linalg.norm(np.diff(positions[:6], axis=0), axis=-1).max(axis=1)
    # Some exporters filter the take afterwards, which smears the jump over the next few frames.
    smeared = jumps[0] > max(3 * jumps[1:].max(), 10 * jumps[-1])
    return bool(jumps[0] > 0.2 and (jumps[0] > 4 * jumps[1:3].max() or smeared))
