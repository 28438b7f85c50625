"""Finds the steps and seats that a motion implies. Motion capture records neither."""

from typing import NamedTuple

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import stretches
from egopose_motion.skeleton import SIDES
from egopose_motion.terrain import COLUMNS, SEAT_HALF_SIZE_M, STEP_HALF_SIZE_M, Terrain, no_blocks

_PLANTED_SPEED_M_S = 0.3
_LEAST_FOOTFALL_FRAMES = 4  # A swinging foot can pause for fewer.
_SEAT_BELOW_PELVIS_M = body.HIP_DROP + 0.09

_SEATED_SPEED_M_S = 0.15
_HIGHEST_SEATED_PELVIS_M = 0.88
_OFF_BALANCE_M = 0.04  # Of the centre of mass behind the heels.
_LEAST_OFF_BALANCE_FRAMES = 4
_ON_THE_SEAT_M = 0.06  # A pelvis that is this near to where it sat still rests there.
_MASS_FRACTIONS = {
    "pelvis": 0.3,
    "chest": 0.25,
    "head": 0.17,
    **{f"{side}_knee": 0.1 for side in SIDES},
    **{f"{side}_elbow": 0.04 for side in SIDES},
}


class Footfall(NamedTuple):
    """One foot at rest."""

    foot: int
    frames: slice
    height: float
    """Of its sole, in metres."""


def sole_speeds(corners: np.ndarray) -> np.ndarray:
    """(frames, 2) m/s of the slowest of each sole's (frames, 2, 4, 3) corners."""
    velocity = np.gradient(corners, axis=0) * RATE if len(corners) > 1 else np.zeros_like(corners)
    return np.linalg.norm(velocity, axis=-1).min(axis=-1)


def footfalls(corners: np.ndarray) -> list[Footfall]:
    """In the order in which they land."""
    planted = sole_speeds(corners) < _PLANTED_SPEED_M_S
    found = [
        Footfall(foot, frames, float(np.median(corners[frames, foot, :, 2].min(axis=1))))
        for foot in range(len(SIDES))
        for frames in stretches(planted[:, foot], _LEAST_FOOTFALL_FRAMES)
    ]
    return sorted(found, key=lambda footfall: footfall.frames.start)


def find_seated(qpos: np.ndarray, sits: bool = False) -> np.ndarray:
    """(frames,): True where a body rests although its weight is behind its heels, and until it moves off.

    One who leans forward on a seat looks just like one who squats. If it is known that the subject `sits`,
    it is enough that the pelvis is behind the heels.
    """
    joints = body.joint_positions(qpos)
    pelvis, soles = qpos[:, body.ROOT_POSITION], body.sole_corners(qpos).reshape(len(qpos), -1, 3)
    centre = sum(fraction * joints[:, body.SKELETON.index(n)] for n, fraction in _MASS_FRACTIONS.items())
    centre = pelvis if sits else centre
    heading = rotations.heading(qpos[:, body.ROOT_ROTATION])
    heels_ahead = rotations.rotate_z(soles - np.asarray(centre)[:, None], -heading[:, None])[..., 0].min(
        axis=1
    )
    speed = np.linalg.norm(np.diff(pelvis, axis=0, prepend=pelvis[:1]), axis=1) * RATE
    is_low = pelvis[:, 2] - soles[..., 2].min(axis=1) < _HIGHEST_SEATED_PELVIS_M
    off_balance = is_low & (heels_ahead > _OFF_BALANCE_M) & (speed < _SEATED_SPEED_M_S)

    seated = np.zeros(len(qpos), bool)
    for resting in stretches(off_balance, _LEAST_OFF_BALANCE_FRAMES):
        near = np.linalg.norm(pelvis - np.median(pelvis[resting], axis=0), axis=1) < _ON_THE_SEAT_M
        near[resting] = True
        for stay in stretches(near):
            seated[stay] |= stay.start <= resting.start < stay.stop
    return seated


def find_terrain(qpos: np.ndarray, ground: np.ndarray, seated: np.ndarray) -> Terrain:
    """A step under each footfall unless the `ground` is level, and a seat for each stretch of sitting."""
    heading = rotations.heading(qpos[:, body.ROOT_ROTATION])
    seats = []
    for stay in stretches(seated):
        x, y, height = np.median(qpos[stay, body.ROOT_POSITION], axis=0)
        middle = (stay.start + stay.stop) // 2
        seats.append([x, y, heading[middle], *SEAT_HALF_SIZE_M, height - _SEAT_BELOW_PELVIS_M])
    steps = _steps(body.sole_corners(qpos), heading) if ground.any() else no_blocks()
    return Terrain(ground, steps, np.reshape(seats, (-1, COLUMNS)))


def _steps(corners: np.ndarray, heading: np.ndarray) -> np.ndarray:
    steps = []
    for foot, frames, height in footfalls(corners):
        middle = (frames.start + frames.stop) // 2
        x, y, _ = corners[middle, foot].mean(axis=0)
        steps.append([x, y, heading[middle], *STEP_HALF_SIZE_M, height])
    return np.reshape(steps, (-1, COLUMNS))
