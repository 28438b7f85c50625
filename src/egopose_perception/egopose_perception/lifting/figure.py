"""The humanoid as the lifter sees it: its body proportions, its keypoints, and the network's outputs."""

import numpy as np

from egopose_motion import body
from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import Skeleton

_NAMES = body.SKELETON.names
_FACE = {"nose": (0.11, 0, 0.1), "left_ear": (0, 0.075, 0.115), "right_ear": (0, -0.075, 0.115)}
CARRIERS = np.array([_NAMES.index("head" if name in _FACE else name) for name in POINTS])
"""The joint that each keypoint moves with."""
PLACES = np.array([_FACE.get(name, (0, 0, 0)) for name in POINTS], float)
"""(points, 3) in that joint's frame."""

# How a metre of each measure moves the left side's joints. The legs' length is fixed, since it sets the size.
_MEASURES: dict[str, dict[str, tuple[float, float, float]]] = {
    "hip_width": {"hip": (0, 1, 0)},
    "thigh": {"knee": (0, 0, -1), "ankle": (0, 0, 1)},
    "trunk": {"spine": (0, 0, 0.4), "chest": (0, 0, 0.6)},
    "shoulder_width": {"shoulder": (0, 1, 0)},
    "upper_arm": {"elbow": (0, 0, -1)},
    "forearm": {"wrist": (0, 0, -1)},
    "neck": {"neck": (0, 0, 0.5), "head": (0, 0, 0.5)},
}
MEASURE_OFFSETS: np.ndarray = np.array(
    [
        [
            np.multiply(moves.get(name.split("_", 1)[-1], (0, 0, 0)), (1, -1 if "right" in name else 1, 1))
            for name in _NAMES
        ]
        for moves in _MEASURES.values()
    ],
    float,
)
"""(measures, joints, 3). Body proportions are the metres by which each measure exceeds the humanoid's."""

LEAST_PROPORTIONS = np.array([-0.05, -0.04, -0.08, -0.07, -0.05, -0.04, -0.12])
MOST_PROPORTIONS = np.array([0.06, 0.04, 0.25, 0.06, 0.06, 0.09, 0.05])
SPINE = [_NAMES.index(name) for name in ("spine", "chest", "neck", "head")]

TURNING = [0, *(joint for joint, name in enumerate(_NAMES) if body.hinge_order(name))]
"""The joints that have an encoder. Its output is the x and y axes of the joint in its parent's frame."""
PLACEMENT = len(TURNING)
"""The encoder of the pelvis's position and the world's up."""
PROPORTIONS = PLACEMENT + 1
"""The encoder of the body proportions."""
ENCODERS = PROPORTIONS + 1
OUTPUTS = len(MEASURE_OFFSETS)
ORIENTATIONS = np.radians([0, 90, 180, 270])
"""The pelvis's heading at the middle of each class: seen from behind, the left, the front and the right."""


def skeleton(proportions: np.ndarray) -> Skeleton:
    offsets = body.SKELETON.offsets + np.tensordot(proportions, MEASURE_OFFSETS, 1)
    return Skeleton(_NAMES, body.SKELETON.parents, offsets)
