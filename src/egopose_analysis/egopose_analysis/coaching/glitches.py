"""Where a tracker lost a joint, or put it somewhere that it cannot have got to.

A glitch of a frame or two is not reported, since `postures` filters it out. Flags are (frames, 14).
"""

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from egopose_analysis import figure
from egopose_motion import Motion, extras
from egopose_motion.detections import layouts
from egopose_motion.motion import RATE
from egopose_motion.signals import stretches
from egopose_motion.skeleton import LIMB_JOINTS, STANDARD_JOINTS

_FILTER_FRAMES = 5
# A jump is a change of a joint's step from one frame to the next. A body's stay under 0.05 m.
_LEAST_JUMP_M = 0.15
_SURE_JUMP_M = 0.5  # Even for the shakiest tracker.
_JUMP_OVER_JITTER = 16.0
_LONGEST_GLITCH_FRAMES = RATE  # A joint that jumps twice within this was astray in between.
_SHORTEST_LOSS_FRAMES = 6
_LIMB_COLUMNS = [STANDARD_JOINTS.index(name) for name in LIMB_JOINTS]


def find(joints: np.ndarray) -> np.ndarray:
    """In (frames, 14, 3) at 30 Hz."""
    standard = figure.STANDARD.posed(joints, with_head=False)
    return _astray(standard - figure.hip_centre(standard)[:, None])


def bridged(joints: np.ndarray, flags: np.ndarray) -> np.ndarray:
    """Flagged joints move straight from before their glitch to after it."""
    return _filled(np.where((flags & ~flags.all(axis=0))[..., None], np.nan, joints))


def lasting(lost: np.ndarray) -> np.ndarray:
    """(frames,) flags without the stretches that are short enough to be filled in."""
    kept = np.zeros(len(lost), bool)
    for stretch in stretches(lost, _SHORTEST_LOSS_FRAMES):
        kept[stretch] = True
    return kept


def reported(motion: Motion, time: np.ndarray) -> np.ndarray:
    """What the motion's own arrays say of it, at these times. A lifter's smoothing hides jumps."""
    frames = np.interp(time, motion.time, np.arange(len(motion))).round().astype(int)
    flags = np.zeros((len(time), len(STANDARD_JOINTS)), bool)
    flags[lasting(~extras.trusted(motion.extras, len(motion))[frames])] = True
    if (cuts := extras.numbers(motion.extras, "cut", len(motion))) is not None:
        flags[1:][np.diff(np.cumsum(cuts)[frames]) > 0] = True
    detections = np.asarray(motion.extras.get("detections", ()))
    if detections.shape == (len(motion), len(layouts.POINTS), 3) and detections.dtype.kind == "f":
        flags[:, _LIMB_COLUMNS] |= _in_keypoints(detections[frames])
    return flags


def _in_keypoints(person: np.ndarray) -> np.ndarray:
    """(frames, 12) from pixels. One side may hide behind the other, as long as that shows."""
    scales, pixels = layouts.bone_scales(person), person[:, : len(LIMB_JOINTS), :2]
    unseen = np.isnan(pixels[..., 0])
    lost = np.column_stack([lasting(joint) for joint in (unseen & np.roll(unseen, 6, axis=1)).T])
    if not np.any(scales > 0):
        return lost
    pixels_per_metre = np.median(scales[scales > 0])
    return lost | _astray(_filled(pixels) / pixels_per_metre)


def _filled(points: np.ndarray) -> np.ndarray:
    """(frames, points, axes) with NaN replaced from the frames around, or by 0 for a point never seen."""
    out, frames = np.nan_to_num(points), np.arange(len(points))
    known = np.isfinite(points[..., 0])
    for point in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        seen = known[:, point]
        for axis in range(points.shape[2]):
            out[:, point, axis] = np.interp(frames, frames[seen], points[seen, point, axis])
    return out


def _astray(points: np.ndarray) -> np.ndarray:
    """(frames, points) for metres: around each jump, and between two that are close in time."""
    flags = np.zeros(points.shape[:2], bool)
    if len(points) < _FILTER_FRAMES:
        return flags
    filtered = median_filter(points, (_FILTER_FRAMES, 1, 1), mode="nearest")
    raw, jumps = (np.linalg.norm(np.diff(each, 2, axis=0), axis=-1) for each in (points, filtered))
    jitter = np.median(raw.max(axis=1))
    flags[1:-1] = jumps > np.clip(_JUMP_OVER_JITTER * jitter, _LEAST_JUMP_M, _SURE_JUMP_M)
    for point in np.flatnonzero(flags.any(axis=0)):
        for one, next_one in pairwise(np.flatnonzero(flags[:, point])):
            if next_one - one <= _LONGEST_GLITCH_FRAMES:
                flags[one:next_one, point] = True
    return flags
