"""The bones and colours of a stick figure, which every view shares."""

from itertools import pairwise

import numpy as np

from egopose_motion.motion import Motion
from egopose_motion.skeleton import SIDES, STANDARD_JOINTS

Colour = tuple[float, float, float]
LEFT_COLOUR = (0.0, 0.45, 0.8)
RIGHT_COLOUR = (0.9, 0.45, 0.0)
TRUNK_COLOUR = (0.45, 0.45, 0.45)
TERRAIN_COLOUR = (0.6, 0.45, 0.3)  # Of steps and seats.
_LEAST_RISE_M = 0.2  # More than a stride lifts both feet.


def ground_path(future: np.ndarray, joint_names: tuple[str, ...], ground_height: float) -> np.ndarray:
    """(steps, 3) under the pelvis of (steps, joints, 3). It slopes if the feet end on another level."""
    lower_ankle = future[:, [joint_names.index(f"{side}_ankle") for side in SIDES], 2].min(axis=1)
    rise = float(lower_ankle[-1] - lower_ankle[0])
    heights = ground_height + np.linspace(0, rise if abs(rise) > _LEAST_RISE_M else 0, len(future))
    return np.column_stack([future[:, joint_names.index("pelvis"), :2], heights])


def bone_colour(joint: str) -> Colour:
    """Blue on the left and orange on the right, here and in every other view."""
    return (
        LEFT_COLOUR
        if joint.startswith("left")
        else RIGHT_COLOUR
        if joint.startswith("right")
        else TRUNK_COLOUR
    )


def stick_figure(time: np.ndarray, joints: np.ndarray) -> Motion:
    """The (frames, 14, 3) standard joints, with a neck and a crown to draw them by."""
    standard = Motion(time, STANDARD_JOINTS, joints)
    neck, head = standard.joints(["left_shoulder", "right_shoulder"]).mean(axis=1), standard.joint("head")
    crown = head + 0.2 * (head - standard.joint("pelvis"))
    return Motion(
        time,
        (*STANDARD_JOINTS, "neck", "head_end"),
        np.concatenate([joints, neck[:, None], crown[:, None]], axis=1),
    )


def bones(motion: Motion) -> list[tuple[int, int]]:
    """(parent, child) joint indices. A motion without a skeleton gets lines between its standard joints."""
    if motion.skeleton is not None:
        return [(parent, joint) for joint, parent in enumerate(motion.skeleton.parents) if joint]
    chains: list[list[str]] = [
        [name for name in ("pelvis", "neck", "head", "head_end") if name in motion.joint_names]
    ]
    for side in SIDES:
        chains.append(["pelvis", f"{side}_hip", f"{side}_knee", f"{side}_ankle", f"{side}_toe"])
        top = "neck" if "neck" in motion.joint_names else "head"
        chains.append([top, f"{side}_shoulder", f"{side}_elbow", f"{side}_wrist"])
    index = {name: joint for joint, name in enumerate(motion.joint_names)}
    return [(index[a], index[b]) for chain in chains for a, b in pairwise(chain) if a in index and b in index]
