"""What a hand detector would say of a rendered wearer, whose hands are too plain for a real one."""

import numpy as np

from egopose_motion import Motion, rotations
from egopose_motion.inputs.wrists import polar
from egopose_motion.signals import wander
from egopose_motion.skeleton import SIDES
from egopose_perception.camera import Camera
from egopose_perception.detectors.hands import WRIST, Hand
from egopose_perception.rendering.rig import CameraPath
from egopose_perception.sensors.wrists_geometry import PALM_LENGTH_M, image_axes, view_of

# The noise, as standard deviations.
_PLACE_ERROR = 0.01  # Of the image's width, for the whole hand,
_LANDMARK_ERROR = 0.002  # and for each landmark.
_OWN_SIZE_ERROR = 0.07  # Of a wearer's hand, from the size that their height gives.
_SIZE_ERROR = 0.1  # From moment to moment.
_WRIST_BEND_RAD = 0.3
_ERROR_S = 0.15  # Over which these change.
_SPELL_S = 0.3  # The same for misses and for mistaken sides.
_MISSED_ABOVE = 1.04  # A noise of unit variance is above this for 15% of the time,
_MISTAKEN_ABOVE = 1.28  # and above this for 10%.
_SURENESS = 0.95
_FRAMES_TO_FIND = 5

_STRANGER_M = np.array(
    [0.7, 0.0, 0.0]
)  # The middle of where the hand of someone opposite is, from the camera.
_STRANGER_POINTING = np.array([-0.6, 0.0, -0.8])
_STRANGER_WANDER_M = 0.15

_PROJECTION_STEPS = 40
_LEFT = np.array([0.0, 1.0, 0.0])
# A flat hand in palms' lengths, along it and across it: the wrist, and then each finger from root to tip.
_FINGERS = [(0.3, 0.3), (0.98, 0.3), (1.04, 0.07), (0.98, -0.15), (0.88, -0.35)]
_FLAT_HAND = np.array([(0, 0), *((along + 0.25 * n, across) for along, across in _FINGERS for n in range(4))])


def to_pixels(camera: Camera, points: np.ndarray) -> np.ndarray:
    """(..., 2) of (..., 3) points in the camera's frame: the inverse of `Camera.rays`."""

    def angles(rays: np.ndarray) -> np.ndarray:
        bearing, off_axis = polar(rays)
        return -off_axis[..., None] * np.stack([np.cos(bearing), np.sin(bearing)], axis=-1)

    wanted = angles(points)
    pixels = np.full(wanted.shape, (camera.cx, camera.cy))
    for _ in range(_PROJECTION_STEPS):
        pixels = pixels + (wanted - angles(camera.rays(pixels))) * (camera.fx, camera.fy)
    return pixels


def flat_hand(along: np.ndarray, across: np.ndarray) -> np.ndarray:
    """(..., 21, 3) landmarks from the wrist, of a standard hand with these (..., 3) unit axes."""
    return PALM_LENGTH_M * _FLAT_HAND @ np.stack([along, across], axis=-2)


def from_camera(points: np.ndarray, path: CameraPath) -> np.ndarray:
    """(frames, N, 3) points of the world in the camera's frame."""
    return rotations.rotate(rotations.inverse(path.rotation)[:, None], points - path.position[:, None])


def detections(
    rng: np.random.Generator,
    wearer: Motion,
    scale: float,
    path: CameraPath,
    lens: Camera,
    with_stranger: bool,
) -> list[list[Hand]]:
    """The hands of each frame, in any order. `scale` is the wearer's size over the standard body's."""
    wrists, elbows = (
        from_camera(wearer.joints([f"{s}_{j}" for s in SIDES]), path) for j in ("wrist", "elbow")
    )
    size = scale * np.exp(rng.normal(0, _OWN_SIZE_ERROR))
    pointing = rotations.unit(wrists - elbows)
    tracks = [_track(rng, wrists[:, side], pointing[:, side], size, side == 1, lens) for side in range(2)]
    if with_stranger:
        place = _STRANGER_M + _STRANGER_WANDER_M * wander(rng, (len(wearer), 3), 1.0)
        tracks.append(_track(rng, place, _STRANGER_POINTING, 1.0, rng.random() < 0.5, lens))
    return [
        [hand for n in rng.permutation(len(hands)) if (hand := hands[n])]
        for hands in zip(*tracks, strict=True)
    ]


def _track(
    rng: np.random.Generator,
    wrist: np.ndarray,
    forearm: np.ndarray,
    size: float,
    is_right: bool,
    lens: Camera,
) -> list[Hand | None]:
    """One hand in each frame, from its (frames, 3) wrist and the direction of its forearm."""
    frames = len(wrist)
    along = rotations.unit(forearm + _WRIST_BEND_RAD * wander(rng, (frames, 3), _SPELL_S))
    across = rotations.unit(
        rotations.cross(along, rotations.cross(_LEFT + wander(rng, (frames, 3), 1.0), along))
    )
    shape = flat_hand(along, across)
    apparent = size * np.exp(_SIZE_ERROR * wander(rng, (frames, 1, 1), _ERROR_S))
    points = wrist[:, None] + apparent * shape
    middle = points.mean(axis=1)

    view = view_of(lens)
    in_view = (view.depth(middle) > 0) | (view.depth(points[:, WRIST]) > 0)
    lasted = np.convolve(np.pad(in_view, (_FRAMES_TO_FIND - 1, 0)), np.ones(_FRAMES_TO_FIND), "valid")
    found = (lasted == _FRAMES_TO_FIND) & (wander(rng, frames, _SPELL_S) < _MISSED_ABOVE)
    looks_right = is_right ^ (wander(rng, frames, _SPELL_S) > _MISTAKEN_ABOVE)
    errors = _PLACE_ERROR * wander(rng, (frames, 1, 2), _ERROR_S)
    errors = errors + rng.normal(0, _LANDMARK_ERROR, (frames, len(_FLAT_HAND), 2))
    pixels = to_pixels(lens, points) + lens.width * errors
    return [
        Hand(
            pixels[n], shape[n] @ image_axes(middle[n]).T, 1.0, _SURENESS if looks_right[n] else 1 - _SURENESS
        )
        if found[n]
        else None
        for n in range(frames)
    ]
