"""Stick figures on Matplotlib axes."""

from typing import TYPE_CHECKING

import numpy as np

from egopose_motion import metrics, rotations
from egopose_motion.motion import Motion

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


def draw_strip(axes: "Axes", motion: Motion, frames: np.ndarray, spacing: float = 0.9) -> None:
    """The body at several frames in a row, each seen from its own right side, above the floor line."""
    assert motion.skeleton is not None
    heading = metrics.heading(motion)
    for slot, frame in enumerate(frames):
        pose = rotations.turn(
            motion.positions[frame] - motion.positions[frame, 0] * [1, 1, 0], -heading[frame]
        )
        for joint, parent in enumerate(motion.skeleton.parents[1:], start=1):
            x, _, z = pose[[parent, joint]].T
            axes.plot(
                x + slot * spacing, z, color=bone_colour(motion.joint_names[joint]), solid_capstyle="round"
            )
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_aspect("equal")
    axes.set_xticks(np.arange(len(frames)) * spacing, [f"{motion.time[frame]:.1f} s" for frame in frames])
    axes.set_yticks([])
    axes.spines[:].set_visible(False)
