"""What the report plots over time, from a motion and whichever extras it has."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import Motion, metrics
from egopose_motion.body_state import LEAST_TRUSTED
from egopose_motion.posture import POSTURES

_SPEED_WINDOW = 0.5  # s. About one step, so that the surge within a step drops out.


@dataclass(frozen=True)
class Series:
    """One quantity that the report plots over time."""

    label: str
    unit: str
    values: np.ndarray
    """(frames,)."""


def speed(motion: Motion) -> np.ndarray:
    """(frames,) m/s of the pelvis over the floor."""
    if len(motion) == 1:
        return np.zeros(1)
    ends = np.clip(motion.time + np.array([[-0.5], [0.5]]) * _SPEED_WINDOW, motion.time[0], motion.time[-1])
    x, y = (np.interp(ends, motion.time, motion.joint("pelvis")[:, axis]) for axis in (0, 1))
    return np.hypot(x[1] - x[0], y[1] - y[0]) / (ends[1] - ends[0])


def _has(motion: Motion, key: str) -> bool:
    """True for an extra with one value a frame. Another tool's file may use the name for something else."""
    return np.shape(motion.extras.get(key, ())) == (len(motion),)


def series(motion: Motion) -> list[Series]:
    found = [Series("Speed", "m/s", speed(motion))]
    if (ground := metrics.ground_height(motion)).any():
        found.append(Series("Ground height", "m", ground))
    if _has(motion, "confidence"):
        found.append(Series("Confidence", "", motion.extras["confidence"]))
    if "value" in motion.extras:
        found.append(Series("Value", "", motion.extras["value"]))
    if "assist" in motion.extras:
        force, torque = metrics.wrench_sizes(motion.extras["assist"]).T
        found += [Series("Assist force", "N", force), Series("Assist torque", "N·m", torque)]
    return found


def marks(motion: Motion) -> dict[str, np.ndarray]:
    """(frames,) flags named "reset", "unsimulated", "vision_lost" and "doubt", where they were recorded."""
    flags = {
        name: motion.extras[name].astype(bool) for name in ("reset", "vision_lost") if name in motion.extras
    }
    if "video_lost" in motion.extras:
        flags["vision_lost"] = motion.extras["video_lost"].astype(bool)
    if "simulated" in motion.extras:
        flags["unsimulated"] = ~motion.extras["simulated"].astype(bool)
    if _has(motion, "confidence"):
        flags["doubt"] = motion.extras["confidence"] < LEAST_TRUSTED
    return flags


def postures(motion: Motion) -> dict[str, np.ndarray]:
    """(frames,) flags for each posture that the motion has."""
    if not _has(motion, "posture"):
        return {}
    return {name: flags for name in POSTURES if (flags := motion.extras["posture"] == name).any()}


def stretches(flags: np.ndarray) -> np.ndarray:
    """(N, 2): the first frame of each run of true flags, and the frame after its last."""
    return np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).reshape(-1, 2)
