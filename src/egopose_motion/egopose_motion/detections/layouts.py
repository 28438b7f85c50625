"""The keypoints that the suite uses, and where each detector lists them.

A *person* is (points, 3): x, y and a confidence. x and y are NaN where the point was not seen.
"""

import re
from collections.abc import Sequence

import numpy as np

from egopose_motion import body
from egopose_motion.errors import InputError
from egopose_motion.skeleton import LIMB_JOINTS, SIDES

POINTS = (*LIMB_JOINTS, "nose", "left_ear", "right_ear", "left_toe", "right_toe")
LEAST_CONFIDENCE = 0.1
_COCO = [11, 13, 15, 5, 7, 9, 12, 14, 16, 6, 8, 10, 0, 3, 4]
_NO_FACE_OR_TOES = [-1] * 5
LAYOUTS = {
    "body_25": (25, [12, 13, 14, 5, 6, 7, 9, 10, 11, 2, 3, 4, 0, 18, 17, 19, 22]),
    "body_25b": (25, [*_COCO, 19, 22]),
    "coco_18": (18, [11, 12, 13, 5, 6, 7, 8, 9, 10, 2, 3, 4, 0, 17, 16, -1, -1]),
    "coco_17": (17, [*_COCO, -1, -1]),
    "h36m_17": (17, [4, 5, 6, 11, 12, 13, 1, 2, 3, 14, 15, 16, *_NO_FACE_OR_TOES]),
    "mpii_16": (16, [3, 4, 5, 13, 14, 15, 2, 1, 0, 12, 11, 10, *_NO_FACE_OR_TOES]),
    "halpe_26": (26, [*_COCO, 20, 21]),
    "halpe_136": (136, [*_COCO, 20, 21]),
    "wholebody_133": (133, [*_COCO, 17, 20]),
    "mediapipe_33": (33, [23, 25, 27, 11, 13, 15, 24, 26, 28, 12, 14, 16, 0, 7, 8, 31, 32]),
}
"""Each layout's number of points, and its place for each of `POINTS`, or -1."""

_CHAINS = (("hip", "knee"), ("knee", "ankle"), ("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "shoulder"))
BONES = np.array([[POINTS.index(f"{side}_{end}") for end in bone] for side in SIDES for bone in _CHAINS])
_AT_REST = body.to_motion(np.eye(1, body.NQ, 3)).joints(LIMB_JOINTS)[0]
_LENGTHS = np.linalg.norm(_AT_REST[BONES[:, 0]] - _AT_REST[BONES[:, 1]], axis=1)
_MIDPOINTS = {"body_25": ([1, 8], [2, 9], [5, 12]), "h36m_17": ([0, 7], [1, 0], [4, 8])}
"""Points that lie halfway between two others, and those two. In other layouts they are eyes and elbows."""
_PLAUSIBLE, _CLEARLY_WORSE = 0.45, 1.5
_FARTHEST = 1e6  # Pixels.
_NAME = re.compile(
    r"(left|right|l|r)?(hip|knee|ankle|shoulder|elbow|wrist|ear|(?:big)?toe|footindex)(left|right|l|r)?"
)


def cleaned(rows: np.ndarray) -> np.ndarray:
    """People from (..., 2 or 3) rows. A missing point has no confidence, or is at (0, 0) or (-1, -1)."""
    place = rows[..., :2]
    confidence = np.minimum(rows[..., 2:], 1) if rows.shape[-1] > 2 else np.ones_like(rows[..., :1])
    missing = (place == 0).all(axis=-1) | (place == -1).all(axis=-1)
    seen = ((np.abs(place) < _FARTHEST).all(axis=-1) & ~missing)[..., None] & (confidence >= LEAST_CONFIDENCE)
    return np.where(seen, np.concatenate([place, confidence], axis=-1), [np.nan, np.nan, 0])


def arranged(people: np.ndarray, places: Sequence[int]) -> np.ndarray:
    """In the order of `POINTS`."""
    return np.where(np.array(places)[:, None] < 0, [np.nan, np.nan, 0], people[..., places, :])


def named(layout: str) -> str:
    """The key of `LAYOUTS` for a name such as COCO-18."""
    known = {name.replace("_", ""): name for name in LAYOUTS}
    if (name := known.get(re.sub(r"[\W_]", "", layout.lower()))) is None:
        raise InputError(f"the layout must be one of {', '.join(LAYOUTS)}, not {layout!r}")
    return name


def places_in(layout: str, count: int | None = None) -> list[int]:
    entry = LAYOUTS[named(layout)]
    if count not in (None, entry[0]):
        raise InputError(f"{layout} has {entry[0]} keypoints a person, not {count}. Name another layout")
    return entry[1]


def places_of(names: Sequence[str]) -> list[int]:
    """For points with names such as left_knee, LKnee or knee.L."""
    found = {}
    for place, name in enumerate(names):
        plain = re.sub(r"[^a-z]", "", name.lower())
        if (parts := _NAME.fullmatch(plain)) and (side := parts[1] or parts[3]):
            part = parts[2] if f"left_{parts[2]}" in POINTS else "toe"
            plain = f"{SIDES[side[0] == 'r']}_{part}"
        found[plain] = place
    if not found.keys() & set(LIMB_JOINTS):
        raise InputError("no point is named as a limb joint. Use names such as left_knee or RShoulder")
    return [found.get(name, -1) for name in POINTS]


def contradicts(places: Sequence[int], names: Sequence[str]) -> bool:
    """True if these names put a limb joint elsewhere."""
    try:
        named_places = places_of(names)
    except InputError:
        return False
    return any(
        named_places[POINTS.index(name)] not in (-1, places[POINTS.index(name)]) for name in LIMB_JOINTS
    )


def bone_scales(people: np.ndarray) -> np.ndarray:
    """(..., bones): each one's length in the picture over the humanoid's. NaN where an end is unseen."""
    return np.linalg.norm(people[..., BONES[:, 0], :2] - people[..., BONES[:, 1], :2], axis=-1) / _LENGTHS


def identify(people: np.ndarray) -> str:
    """The one layout in which these (people, points, 3) have a body's proportions. The files do not say."""
    candidates = [name for name, (count, _) in LAYOUTS.items() if count == people.shape[1]]
    if not candidates:
        raise InputError(
            f"it has {people.shape[1]} keypoints a person. Name the points, or use {', '.join(LAYOUTS)}"
        )
    for name in set(candidates) & _MIDPOINTS.keys():
        if _has_midpoints(people, *_MIDPOINTS[name]):
            return name
    # H36M's pelvis is its hips' midpoint by definition, so without that it is some other order.
    misfits = {name: _misfit(arranged(people, places_in(name))) for name in candidates if name != "h36m_17"}
    best, *others = sorted(misfits, key=lambda name: np.nan_to_num(misfits[name], nan=np.inf))
    if not others and np.isnan(misfits[best]):
        return best
    if misfits[best] < _PLAUSIBLE and not any(misfits[o] < _CLEARLY_WORSE * misfits[best] for o in others):
        return best
    raise InputError(
        f"the order of its {people.shape[1]} keypoints cannot be told from their places. "
        f"Say what the detector writes, with --layout {' or '.join(candidates)}"
    )


def _misfit(people: np.ndarray) -> float:
    """How unlike a body's the bones' lengths are, as a mean log ratio. NaN if too few bones show."""
    scales = np.log(bone_scales(people) + 1e-9)
    scales = scales[np.isfinite(scales).sum(axis=1) >= 6]
    if len(scales) == 0:
        return np.nan
    return float(np.median(np.nanmean(np.abs(scales - np.nanmedian(scales, axis=1)[:, None]), axis=1)))


def _has_midpoints(people: np.ndarray, *middles_and_ends: list[int]) -> bool:
    middle, one, other = (people[:, places, :2] for places in middles_and_ends)
    miss, span = np.linalg.norm([middle - (one + other) / 2, one - other], axis=-1)
    known = np.isfinite(miss) & (span > 0)
    return bool(known.any() and np.mean(miss[known] < 0.15 * span[known]) > 0.7)
