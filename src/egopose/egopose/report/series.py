"""What the report plots over time, from a motion and whichever extras it has."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import Motion, anatomy, extras, metrics, rotations
from egopose_motion.metrics.activity import head_height
from egopose_motion.posture import POSTURES
from egopose_motion.skeleton import LIMB_JOINTS

_SPEED_WINDOW_S = 0.5  # About one step, so that the surge within a step drops out.
_LEAST_GROUND_M = 0.05  # A smaller rise or fall gets no plot.


@dataclass(frozen=True)
class Series:
    """One quantity that the report plots over time."""

    label: str
    unit: str
    values: np.ndarray
    """(frames,)."""
    right: np.ndarray | None = None
    """The same for the body's right side, where `values` are of its left."""


def speed(motion: Motion) -> np.ndarray:
    """(frames,) m/s of the pelvis over the floor."""
    if len(motion) == 1:
        return np.zeros(1)
    ends = np.clip(motion.time + np.array([[-0.5], [0.5]]) * _SPEED_WINDOW_S, motion.time[0], motion.time[-1])
    x, y = (np.interp(ends, motion.time, motion.joint("pelvis")[:, axis]) for axis in (0, 1))
    return np.hypot(x[1] - x[0], y[1] - y[0]) / (ends[1] - ends[0])


def of_the_person(motion: Motion) -> list[Series]:
    joints = {name: motion.joint(name) for name in LIMB_JOINTS}
    found = [
        Series("Speed", "m/s", speed(motion)),
        Series("Head height", "m", head_height(motion)),
        Series("Trunk angle from upright", "°", anatomy.trunk_inclination(joints)),
        Series("Knee angle", "°", _knee_angle(motion, "left"), _knee_angle(motion, "right")),
    ]
    if np.abs(ground := metrics.ground_height(motion)).max() >= _LEAST_GROUND_M:
        found.append(Series("Ground height", "m", ground))
    return found


def of_the_controller(motion: Motion) -> list[Series]:
    found = []
    if (value := extras.numbers(motion.extras, "value", len(motion))) is not None:
        found.append(Series("Value", "", value))
    if np.shape(motion.extras.get("assist", ())) == (len(motion), 6):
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
    if extras.numbers(motion.extras, "confidence", len(motion)) is not None:
        flags["doubt"] = ~motion.trusted
    return flags


def postures(motion: Motion) -> dict[str, np.ndarray]:
    """(frames,) flags for each posture that the motion has."""
    labels = extras.postures(motion.extras, len(motion))
    return {} if labels is None else {name: flags for name in POSTURES if (flags := labels == name).any()}


def stretches(flags: np.ndarray) -> np.ndarray:
    """(N, 2): the first frame of each run of true flags, and the frame after its last."""
    return np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).reshape(-1, 2)


def _knee_angle(motion: Motion, side: str) -> np.ndarray:
    """(frames,) degrees from a straight leg. It needs no rotations, unlike the anatomical angles."""
    leg = motion.joints([f"{side}_hip", f"{side}_knee", f"{side}_ankle"])
    thigh, shin = rotations.unit(np.diff(leg, axis=1)).swapaxes(0, 1)
    return np.degrees(np.arccos(np.sum(thigh * shin, axis=1).clip(-1, 1)))
