"""Where a detected hand is, in the camera's frame: forward, left and up."""

from typing import NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs.wrists import View
from egopose_perception.camera import Camera
from egopose_perception.detectors.hands import KNUCKLES, PALM, WRIST, Hand

PALM_LENGTH_M = 0.086
"""From the wrist to the knuckles of the standard body, on average over the four fingers."""

_FORWARD = np.array([1.0, 0.0, 0.0])
_IMAGE_AXES = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])  # Right, down and away.
_EDGE_POINTS = 24  # Along each side of the image.
_FURTHEST_M = 10.0
_TINY = 1e-9


class Placed(NamedTuple):
    """A hand of the standard size."""

    wrist: np.ndarray
    """(3,) metres."""
    pointing: np.ndarray
    """(3,) from the wrist to the knuckles, in palms' lengths. Only its part across the ray is known."""
    rightness: float
    """As in `Hand`."""


def place(hands: list[Hand], camera: Camera) -> list[Placed]:
    if not hands:
        return []
    rays = camera.rays(np.array([hand.pixels[PALM] for hand in hands]))
    return list(map(_place, hands, rays))


def _place(hand: Hand, rays: np.ndarray) -> Placed:
    """The distance is that at which a standard palm, turned as this one is, spans the angle that it does."""
    axes = image_axes(rays.mean(axis=0))
    # The model's own metres vary by a seventh from frame to frame, so only its proportions count.
    to_knuckles = hand.shape[KNUCKLES] - hand.shape[WRIST]
    palm = hand.shape[PALM] * PALM_LENGTH_M / max(np.linalg.norm(to_knuckles, axis=1).mean(), _TINY)
    palm -= palm.mean(axis=0)
    distance = float(np.linalg.norm(palm[:, :2])) / max(float(np.linalg.norm(rays @ axes[:2].T)), _TINY)
    # The model often has the sign of the depth wrong, so the wrist takes the palm's own distance.
    distance = min(max(distance, PALM_LENGTH_M), _FURTHEST_M)
    pointing = (rays[WRIST + 1 :].mean(axis=0) - rays[WRIST]) * distance / PALM_LENGTH_M
    return Placed(distance * rays[WRIST], pointing, hand.rightness)


def image_axes(direction: np.ndarray) -> np.ndarray:
    """(3, 3): its rows are the image's right, down and away where the camera looks in this direction."""
    return rotations.rotate(rotations.between(_FORWARD, rotations.unit(direction)), _IMAGE_AXES)


def view_of(camera: Camera) -> View:
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * (camera.width, camera.height) - 0.5
    outline = np.linspace(corners[:-1], corners[1:], _EDGE_POINTS, endpoint=False)
    return View.within(camera.rays(outline.reshape(-1, 2)))
