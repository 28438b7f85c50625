"""A still picture of a motion: a strip of poses, and its path from above."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from egopose.report.series import marks
from egopose_motion import Motion, drawing
from egopose_motion.files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POSES = 8


def draw_overview(path: Path, motion: Motion) -> None:
    """Writes a PNG."""
    from matplotlib.figure import Figure  # Slow to import, and the page does not need it.

    figure = Figure(figsize=(12, 3.4), dpi=110)
    margins = {"left": 0.01, "right": 0.99, "bottom": 0.15, "top": 0.9, "wspace": 0.12}
    strip, top = figure.subplots(1, 2, width_ratios=(3, 1), gridspec_kw=margins)
    frames = np.unique(np.linspace(0, len(motion) - 1, _POSES).round().astype(int))
    drawing.draw_strip(strip, motion, frames)
    strip.set_xlim(strip.get_xticks()[0] - 0.6, strip.get_xticks()[-1] + 0.6)
    strip.set_title("From the right (left limbs blue, right orange)", fontsize=10)
    _draw_path(top, motion, frames)
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png")


def _draw_path(axes: "Axes", motion: Motion, frames: np.ndarray) -> None:
    path = motion.joint("pelvis")[:, :2]
    axes.plot(*path.T, color=drawing.TRUNK_COLOUR)
    axes.plot(*path[frames].T, ".", color="black", label="poses shown")
    axes.plot(*path[0], "o", color="#1a7f4b", label="start")
    resets = marks(motion).get("reset")
    if resets is not None and resets.any():
        axes.plot(*path[resets].T, "x", color="#cf222e", label="reset")
    # At least two metres across, or standing still would look like wandering.
    centre, reach = (path.min(axis=0) + path.max(axis=0)) / 2, max(1.0, 0.6 * np.ptp(path, axis=0).max())
    axes.set(xlim=(centre[0] - reach, centre[0] + reach), ylim=(centre[1] - reach, centre[1] + reach))
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title("From above", fontsize=10)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=7, loc="best")
