"""Where the camera could be in the next frames, and which of those places are allowed."""

from dataclasses import dataclass

import numpy as np

from egopose_perception.viewpoint.flight import Drone, limited
from egopose_perception.viewpoint.settings import CLEARANCE, PERIOD, Settings
from egopose_perception.viewpoint.views import Pose

RING = 18
DIRECTIONS = {
    "centre": (0, 0),
    "right": (1, 0),
    "up-right": (1, 1),
    "up": (0, 1),
    "up-left": (-1, 1),
    "left": (-1, 0),
    "down-left": (-1, -1),
    "down": (0, -1),
    "down-right": (1, -1),
}
"""As the camera sees them. To its right is anticlockwise around the person."""
NAMES = {"teleport": [f"{360 * view // RING}°" for view in range(RING)], "flight": list(DIRECTIONS)}
_AIM = 0.6  # s. The drone heads for where it should be by then, which also pulls it round the curve.
_TURNS = np.linspace(1, 0, 41)  # rad around the person in that time.
_CLIMB = 1.5  # m/s
_ALTITUDE_MARGIN = 0.15  # Of the range, since the drone overshoots.


@dataclass(frozen=True, eq=False)
class Candidates:
    """The next camera poses that a strategy chooses among."""

    poses: Pose
    """(candidates, future frames), each facing the person's predicted place."""
    commands: np.ndarray
    """(candidates, 3) the velocity to ask for now. Zero when teleporting."""
    allowed: np.ndarray
    """(candidates,)."""


def ring(centres: np.ndarray, settings: Settings) -> Candidates:
    """`centres` is (1 + future frames, 3): the person's, from now on."""
    angles = 2 * np.pi * np.arange(RING) / RING
    places = _around(centres[-1], angles, np.full(RING, settings.altitude), settings)[:, None]
    safe = _is_safe(places, places, settings) & _keeps_away(places, centres[-1:], settings)
    return _candidates(places, np.zeros((RING, 3)), safe, centres[1:], settings)


def flights(drone: Drone, centres: np.ndarray, settings: Settings) -> Candidates:
    """A direction is allowed only if the drone could also brake after its first period, so a hold is safe."""
    sideways, upward = np.array(list(DIRECTIONS.values()), float).T
    velocity, margin = (
        (centres[1] - centres[0]) / PERIOD,
        _ALTITUDE_MARGIN * (settings.max_altitude - settings.min_altitude),
    )
    drones, commands = [Drone(*(np.tile(each, (len(DIRECTIONS), 1)) for each in vars(drone).values()))], []
    for centre in centres[:-1]:
        place = drones[-1].place
        bearings = np.arctan2(place[:, 1] - centre[1], place[:, 0] - centre[0]) + _TURNS[:, None] * sideways
        altitude = np.clip(
            place[:, 2] + upward * _CLIMB * _AIM,
            settings.min_altitude + margin,
            settings.max_altitude - margin,
        )
        wishes = (_around(centre + velocity * _AIM, bearings, altitude, settings) - place) / _AIM
        # The widest turn that the speed allows, so that keeping the distance comes first.
        widest = np.maximum(np.linalg.norm(wishes, axis=-1), settings.max_speed).argmin(axis=0)
        commands.append(limited(wishes[widest, np.arange(len(place))], settings.max_speed))
        drones.append(drones[-1].after(commands[-1]))
    path, stop = np.stack([each.place for each in drones], axis=1), drones[1].braking()
    safe = _keeps_away(path[:, 1:], centres[1:], settings) & _keeps_away(stop, centres[1:2], settings)
    for way in (path, stop):
        safe &= _is_safe(way[:, :-1], way[:, 1:], settings)
        # A drone that starts outside its altitudes, as on the ground, may head into them.
        low, high = min(settings.min_altitude, drone.place[2]), max(settings.max_altitude, drone.place[2])
        safe &= ((way[..., 2] >= low) & (way[..., 2] <= high)).all(axis=1)
    return _candidates(path[:, 1:], commands[0], safe, centres[1:], settings)


def _around(centre: np.ndarray, angles: np.ndarray, altitudes: np.ndarray, settings: Settings) -> np.ndarray:
    x, y = settings.distance * np.array([np.cos(angles), np.sin(angles)])
    return np.stack(np.broadcast_arrays(centre[0] + x, centre[1] + y, altitudes), axis=-1)


def _candidates(
    places: np.ndarray, commands: np.ndarray, safe: np.ndarray, centres: np.ndarray, settings: Settings
) -> Candidates:
    """Views that are too far, or behind an obstacle, are barred too, unless nothing else is left."""
    near = (np.linalg.norm((places - centres)[..., :2], axis=-1) <= settings.max_distance).all(axis=1)
    clear = ~crosses(
        places, np.broadcast_to(centres, places.shape), np.reshape(settings.obstacles, (-1, 6))
    ).any(axis=1)
    allowed = next((each for each in (safe & near & clear, safe & clear) if each.any()), safe)
    return Candidates(Pose.facing(places, centres), commands, allowed)


def _keeps_away(places: np.ndarray, centres: np.ndarray, settings: Settings) -> np.ndarray:
    """Over the floor, so that it never flies above the person."""
    return np.linalg.norm((places - centres)[..., :2], axis=-1).min(axis=1) >= settings.min_distance


def _is_safe(starts: np.ndarray, ends: np.ndarray, settings: Settings) -> np.ndarray:
    boxes = np.reshape(settings.obstacles, (-1, 6)) + CLEARANCE * np.repeat([-1, 1], 3)
    return crosses(starts, ends, boxes).sum(axis=1) == 0


def crosses(starts: np.ndarray, ends: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """(...,) whether each straight way (..., 3) touches any of (boxes, 6)."""
    start, step = starts[..., None, :], (ends - starts)[..., None, :]
    step = np.where(np.abs(step) < 1e-12, 1e-12, step)
    first, second = (boxes[:, :3] - start) / step, (boxes[:, 3:] - start) / step
    entry, leaving = np.minimum(first, second).max(axis=-1), np.maximum(first, second).min(axis=-1)
    return np.asarray((np.maximum(entry, 0) <= np.minimum(leaving, 1)).any(axis=-1))
