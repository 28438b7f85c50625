"""Motion as keyposes: the few poses between which the rest is a straight line (Kiciroglu et al. 2022).

A pose is 39 numbers: the 12 limb joints of the standard figure in its heading frame, with heights from
the floor, and then its travel. The paper leaves travel out. Here it is a thirteenth joint.
"""

from dataclasses import dataclass

import numpy as np

from egopose_analysis import figure
from egopose_motion import body, rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

SIZE, LIMBS, TRAVEL = 39, slice(0, 36), slice(36, 39)
TRAVEL_UNITS = np.array([0.45, 0.45, 0.2])
"""What a forward and a sideways m/s, and a rad/s of turn, count for in metres."""
THRESHOLD = 0.017
"""Metres. A stretch whose joints are on average this near to the straight line is not split."""
DURATIONS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 32])
"""Frames from one keypose to the next, by category. The paper's five are too coarse for a gait."""
OBSERVED, PAST = 7, 60
"""Keyposes that the network reads, and the most frames that they are taken from."""


@dataclass(frozen=True)
class Placement:
    """What poses leave out: the size, the floor, and the last frame's place and heading."""

    scale: float
    floor: float
    place: np.ndarray
    yaw: float

    def in_world(self, poses: np.ndarray) -> np.ndarray:
        """(..., frames, 14, 3) from the (..., frames, 39) that follow. The pelvis and head are left unset."""
        forward, sideways, turn = np.moveaxis(poses[..., TRAVEL] / (TRAVEL_UNITS * RATE), -1, 0)
        yaw = self.yaw + np.cumsum(turn, axis=-1)
        steps = rotations.rotate_z(np.stack([forward, sideways, 0 * turn], axis=-1), yaw)
        limbs = rotations.rotate_z(poses[..., LIMBS].reshape(*yaw.shape, -1, 3), yaw[..., None])
        joints = np.zeros((*yaw.shape, 14, 3))
        joints[..., 2:, :] = self.scale * (limbs + np.cumsum(steps, axis=-2)[..., None, :])
        return joints + np.append(self.place, self.floor)


def encode(joints: np.ndarray) -> tuple[np.ndarray, Placement]:
    """(frames, 39) from (at least 2, 14, 3) at 30 Hz. The floor is where the ankles come down to."""
    scale = float(figure.leg_length(joints).mean()) / figure.LEG
    standard = figure.STANDARD.posed(joints / scale, with_head=False)
    floor = np.sort(standard[:, figure.ANKLES, 2].min(axis=1))[len(joints) // 8] - body.ANKLE_HEIGHT
    centre, yaw = figure.hip_centre(standard) * [1, 1, 0], figure.heading(standard)
    poses = np.empty((len(joints), SIZE), np.float32)
    limbs = rotations.rotate_z(standard[:, 2:] - centre[:, None] - [0, 0, floor], -yaw[:, None])
    travel = rotations.rotate_z(np.diff(centre, axis=0), -yaw[1:])
    travel[:, 2] = rotations.wrap(np.diff(yaw))
    poses[:, LIMBS], poses[1:, TRAVEL] = limbs.reshape(len(joints), -1), travel * RATE * TRAVEL_UNITS
    poses[0, TRAVEL] = poses[1, TRAVEL]
    return poses, Placement(scale, floor * scale, centre[-1, :2] * scale, float(yaw[-1]))


def steadied(poses: np.ndarray) -> np.ndarray:
    """With travel smoothed, since a single frame's is too rough to stand for its neighbours'."""
    return np.hstack([poses[:, LIMBS], smooth(poses[:, TRAVEL], 0.07)])


def extract(poses: np.ndarray, threshold: float = THRESHOLD) -> np.ndarray:
    """The frames of the keyposes. Each stretch is split at its worst frame until it fits a straight line."""
    limbs, least = poses[:, LIMBS].reshape(len(poses), -1, 3), DURATIONS[0]
    found, stretches = [0], [(0, len(poses) - 1)] if len(poses) > 1 else []
    while stretches:
        first, last = stretches.pop()
        length, split = last - first, 0
        if length >= 2 * least:
            shares = (np.arange(length, dtype=np.float32) / length)[:, None, None]
            missed = limbs[first:last] - limbs[first] - shares * (limbs[last] - limbs[first])
            errors = np.sqrt(np.einsum("fjc,fjc->fj", missed, missed)).sum(axis=1) / limbs.shape[1]
            if errors.sum() > threshold * length:
                split = least + int(errors[least : length - least + 1].argmax())
            elif length > DURATIONS[-1]:
                split = length // 2
        if split:
            stretches += [(first + split, last), (first, first + split)]
        else:
            found.append(last)
    return np.array(found)


def observed(poses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last seven keyposes (7, 39) and their durations (7, 13). Too few are padded with no duration."""
    poses = steadied(poses[-PAST:])
    frames = extract(poses)
    frames = frames[np.maximum(np.arange(-OBSERVED - 1, 0) + len(frames), 0)]
    durations = np.diff(frames)
    return poses[frames[1:]], one_hot(categories(durations)) * (durations > 0)[:, None]


def categories(durations: np.ndarray) -> np.ndarray:
    return np.abs(durations[..., None] - DURATIONS).argmin(axis=-1)


def one_hot(category: np.ndarray) -> np.ndarray:
    return np.eye(len(DURATIONS), dtype=np.float32)[category]


def interpolate(frames: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(wanted, 39) on straight lines between keyposes (keyposes, 39) at increasing `frames`."""
    place = np.interp(wanted, frames, np.arange(len(frames)))
    before = np.minimum(place.astype(int), len(frames) - 2)
    share = (place - before).astype(np.float32)[:, None]
    return values[before] + share * (values[before + 1] - values[before])
