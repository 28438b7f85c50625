"""A short errand made from formulas: the wearer walks, picks something up, sits, and climbs stairs."""

from functools import reduce

import numpy as np

from egopose.demo import demo_walk
from egopose_motion import state
from egopose_motion.motion import RATE
from egopose_training.data import posing, stairs, supported
from egopose_training.data.joining import splice

_SEED = 3
_PICKING_UP = {
    "hip_y": -1.9,
    "knee_y": 1.75,
    "ankle_y": -0.55,
    "spine_y": 0.35,
    "chest_y": 0.15,
    "shoulder_y": -1.3,
}
_PICKING_UP_PITCH_RAD = 0.7
_SEATED = {"hip_y": -1.45, "knee_y": 1.55, "ankle_y": -0.1, "shoulder_y": -0.35, "elbow_y": -1.0}
_PICKING_UP_FRAMES = 12
_SEATED_FRAMES = 75
_FLIGHT = stairs.Staircase(
    steps_per_s={1: (1.6, 1.6), -1: (1.6, 1.6)},
    flight_steps=(8, 9),
    landing_steps=(9, 10),
    reversing_fraction=0,
)
_IDLE_FRAMES = 22  # Cut from each end of a part, where the body only stands.


def states() -> np.ndarray:
    """(frames, supported.SIZE)."""
    rng = np.random.default_rng(_SEED)
    stand = supported.on_a_floor(state.standing())
    low = _posed(stand, _PICKING_UP)
    low[state.PITCH] = _PICKING_UP_PITCH_RAD
    seated = _posed(stand, _SEATED)
    seated[supported.SEATED] = 1
    setting_off, steady = np.split(_walk(seconds=12.0), [round(3 * RATE), round(10.3 * RATE)])[:2]
    inside = slice(_IDLE_FRAMES, -_IDLE_FRAMES)
    parts = [
        _walk(seconds=6.5)[: inside.stop],
        posing.through(rng, stand, [low], [_PICKING_UP_FRAMES])[inside],
        _walk(seconds=6.0, bend_rad_s=0.4)[inside],
        posing.through(rng, stand, [seated], [_SEATED_FRAMES])[inside],
        splice(setting_off[inside.start :], stairs.on_stairs(rng, steady, _FLIGHT)),
    ]
    return reduce(splice, parts)


def _walk(seconds: float, bend_rad_s: float = 0.0) -> np.ndarray:
    return supported.on_a_floor(demo_walk.walking(seconds, bend_rad_s))


def _posed(stand: np.ndarray, angles: dict[str, float]) -> np.ndarray:
    """Both sides alike."""
    pose = stand.copy()
    for hinge, angle in angles.items():
        pose[state.columns(hinge)] = angle
    return pose
