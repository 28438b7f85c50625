"""Stick figures on Matplotlib axes."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from egopose_motion import metrics, rotations
from egopose_motion.motion import Motion
from egopose_motion.skeleton import SIDES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Colour = tuple[float, float, float]
LEFT_COLOUR, RIGHT_COLOUR, TRUNK_COLOUR = (0.0, 0.45, 0.8), (0.9, 0.45, 0.0), (0.45, 0.45, 0.45)


def bone_colour(joint: str) -> Colour:
    """Blue on the left and orange on the right, here and in every other view."""
    return (
        LEFT_COLOUR
        if joint.startswith("left")
        else RIGHT_COLOUR
        if joint.startswith("right")
        else TRUNK_COLOUR
    )


def bones(motion: Motion) -> list[tuple[int, int]]:
    """(parent, child) joint indices. A motion without a skeleton gets lines between its standard joints."""
    if motion.skeleton is not None:
        return [(parent, joint) for joint, parent in enumerate(motion.skeleton.parents) if joint]
    chains = [["pelvis", "head"]]
    for side in SIDES:
        chains.append(["pelvis", f"{side}_hip", f"{side}_knee", f"{side}_ankle", f"{side}_toe"])
        top = "neck" if "neck" in motion.joint_names else "head"
        chains.append([top, f"{side}_shoulder", f"{side}_elbow", f"{side}_wrist"])
    index = {name: joint for joint, name in enumerate(motion.joint_names)}
    return [(index[a], index[b]) for chain in chains for a, b in pairwise(chain) if a in index and b in index]


def draw_strip(axes: "Axes", motion: Motion, frames: np.ndarray, spacing: float = 0.9) -> None:
    """The body at several frames in a row, each seen from its own right side, above the floor line."""
    heading, floor_place = metrics.heading(motion), motion.joint("pelvis") * [1, 1, 0]
    for slot, frame in enumerate(frames):
        pose = rotations.turn(motion.positions[frame] - floor_place[frame], -heading[frame])
        for parent, joint in bones(motion):
            x, _, z = pose[[parent, joint]].T
            axes.plot(
                x + slot * spacing, z, color=bone_colour(motion.joint_names[joint]), solid_capstyle="round"
            )
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_aspect("equal")
    axes.set_xticks(np.arange(len(frames)) * spacing, [f"{motion.time[frame]:.1f} s" for frame in frames])
    axes.set_yticks([])
    axes.spines[:].set_visible(False)
