"""Putting captured feet on the floor: captures float, sink and tilt by several centimetres."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from egopose_motion import body, rotations
from egopose_motion.motion import RATE

_PLANTED_SPEED_M_S = 0.35
_PLANTED_HEIGHT_M = 0.06  # Above the lowest sole of the frames around.
# A runner's foot is never quite still in a capture, but it is at its lowest.
_RUNNING_SPEED_M_S = 2.5 * _PLANTED_SPEED_M_S
_RUNNING_HEIGHT_M = 0.015
_NEARBY_FRAMES = 21
_FLOOR_SMOOTHING_FRAMES = 5
_FOOT_SMOOTHING_FRAMES = 0.7
_SWING_CLEARANCE_M = 0.035  # With less, the simulated toe catches the floor.
_SWING_SPEED_M_S = 1.0  # A foot this much faster than a planted one gets the whole clearance.


@dataclass(frozen=True)
class Grounding:
    """The corrections, in metres, that put a capture's feet on a level floor."""

    floor: np.ndarray
    """(frames,) height of whatever the planted feet rest on."""
    foot_lift: np.ndarray
    """(frames, 2) how far to raise each foot, once the floor is subtracted."""
    contact: np.ndarray
    """(frames, 2): True where the left or the right foot is planted."""


def ground(ankles: np.ndarray, q_feet: np.ndarray) -> Grounding:
    """From (frames, 2, 3) ankle positions and (frames, 2, 4) foot rotations at 30 Hz."""
    corners = ankles[:, :, None] + rotations.rotate(q_feet[:, :, None], body.SOLE)
    sole = corners[..., 2].min(axis=-1)
    velocity = np.gradient(corners, axis=0) * RATE if len(ankles) > 1 else np.zeros_like(corners)
    speed = np.linalg.norm(velocity, axis=-1).min(axis=-1)

    lowest = sole.min(axis=1)
    nearby_lowest = minimum_filter1d(lowest, _NEARBY_FRAMES, mode="nearest")[:, None]
    still = (speed < _PLANTED_SPEED_M_S) & (sole < nearby_lowest + _PLANTED_HEIGHT_M)
    running = (speed < _RUNNING_SPEED_M_S) & (sole < nearby_lowest + _RUNNING_HEIGHT_M)
    contact = still | running
    supported = np.flatnonzero(contact.any(axis=1))
    if len(supported) == 0:
        floor = np.full(len(sole), lowest.min())
    else:
        planted_soles = np.where(contact, sole, 0.0).sum(axis=1)[supported]
        planted_height = planted_soles / np.count_nonzero(contact[supported], axis=1)
        floor = np.interp(np.arange(len(sole)), supported, planted_height)
        floor = gaussian_filter1d(floor, _FLOOR_SMOOTHING_FRAMES, mode="nearest")

    height = sole - floor[:, None]
    planted = gaussian_filter1d(contact.astype(float), _FOOT_SMOOTHING_FRAMES, axis=0, mode="nearest")
    least = _SWING_CLEARANCE_M * np.clip((speed - _PLANTED_SPEED_M_S) / _SWING_SPEED_M_S, 0, 1)
    wanted = (1 - planted) * np.maximum(height, least)
    lift = gaussian_filter1d(wanted - height, _FOOT_SMOOTHING_FRAMES, axis=0, mode="nearest")
    return Grounding(floor, np.maximum(lift, -height), contact)
