"""Putting captured feet on the floor: captures float, sink and tilt by several centimetres."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from egopose_motion import body, rotations
from egopose_motion.motion import RATE

_PLANTED_SPEED = 0.35  # m/s
_SWING_CLEARANCE = 0.035  # m. With less, the simulated toe catches the floor.


@dataclass(frozen=True)
class Grounding:
    floor: np.ndarray
    """(frames,) height of whatever the planted feet rest on."""
    foot_lift: np.ndarray
    """(frames, 2) how far to raise each foot, once the floor is subtracted."""
    contact: np.ndarray
    """(frames, 2)."""


def ground(ankles: np.ndarray, q_feet: np.ndarray) -> Grounding:
    """From (frames, 2, 3) ankle positions and (frames, 2, 4) foot rotations at 30 Hz."""
    corners = ankles[:, :, None] + rotations.rotate(q_feet[:, :, None], body.SOLE)
    sole = corners[..., 2].min(axis=-1)
    velocity = np.gradient(corners, axis=0) * RATE if len(ankles) > 1 else np.zeros_like(corners)
    speed = np.linalg.norm(velocity, axis=-1).min(axis=-1)

    lowest = sole.min(axis=1)
    nearby_lowest = minimum_filter1d(lowest, 21, mode="nearest")
    # A runner's foot is never quite still in a capture, but it is at its lowest.
    contact = ((speed < _PLANTED_SPEED) & (sole < nearby_lowest[:, None] + 0.06)) | (
        (speed < 2.5 * _PLANTED_SPEED) & (sole < nearby_lowest[:, None] + 0.015)
    )
    supported = np.flatnonzero(contact.any(axis=1))
    if len(supported) == 0:
        floor = np.full(len(sole), lowest.min())
    else:
        planted_height = np.sum(sole * contact, axis=1)[supported] / contact.sum(axis=1)[supported]
        floor = gaussian_filter1d(
            np.interp(np.arange(len(sole)), supported, planted_height), 5, mode="nearest"
        )

    height = sole - floor[:, None]
    planted = gaussian_filter1d(contact.astype(float), 0.7, axis=0, mode="nearest")
    least = _SWING_CLEARANCE * np.clip((speed - _PLANTED_SPEED) / 1.0, 0, 1)
    wanted = (1 - planted) * np.maximum(height, least)
    lift = gaussian_filter1d(wanted - height, 0.7, axis=0, mode="nearest")
    return Grounding(floor, np.maximum(lift, -height), contact)
