"""One frame of a motion as a picture: the body, its path and its forecast, seen from beside it."""

import cv2
import numpy as np

from egopose_motion import Motion, drawing, mannequin, metrics, rotations, terrain
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

_ELEVATION_RAD = 0.3  # Above the floor.
_AZIMUTH_RAD = 0.1  # Ahead of the wearer's right side.
_EYE_DISTANCE_M = 9.0
_VIEW_HEIGHT_M = 2.5
_LOOK_HEIGHT_M = 0.8
_LOOK_AHEAD = 0.23  # Of the picture's width, to leave room for a forecast.
_FLOOR_REACH_M = 5
_TRAIL_S = 3.0
_BLOCK_FRAMES = (150, 60)  # A step or a seat is drawn for so long after its use, and before it.
_GHOST_STEPS = (89, 59, 29)
_FLOOR = (0.85, 0.87, 0.89)
_PATH = (0.35, 0.39, 0.43)
_FORECAST = (0.04, 0.58, 0.59)
_EDGE_SHADE = 0.7
_SUBPIXEL_BITS = 4
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Sketch:
    """A painter of a motion's frames.

    The view follows the pelvis, and turns slowly to keep the wearer walking to the right.
    """

    def __init__(self, motion: Motion, width: int, height: int) -> None:
        self._motion, self._size = motion, np.array([width, height])
        self._headings = smooth(metrics.heading(motion), 1.0) + _AZIMUTH_RAD
        self._floor_places = np.column_stack([motion.joint("pelvis")[:, :2], metrics.ground_height(motion)])
        self._parts = mannequin.parts_of(motion)
        self._stays = terrain.stays(terrain.supports_of(motion))
        self._forecast_times = motion.extras.get("forecast_time", np.empty(0))
        ahead = _LOOK_AHEAD * _VIEW_HEIGHT_M * width / height if len(self._forecast_times) else 0.0
        self._look_at = np.array([ahead, 0.0, _LOOK_HEIGHT_M])

    def draw(self, frame: int) -> np.ndarray:
        """(height, width, 3) uint8 RGB."""
        picture, centre = np.full((*self._size[::-1], 3), 255, np.uint8), self._floor_places[frame]
        crossing = np.append(np.round(centre[:2]), centre[2])
        for offset in range(-_FLOOR_REACH_M, _FLOOR_REACH_M + 1):
            ends = np.array([[offset, -_FLOOR_REACH_M, 0], [offset, _FLOOR_REACH_M, 0]])
            self._line(picture, frame, crossing + ends, _FLOOR)
            self._line(picture, frame, crossing + ends[:, [1, 0, 2]], _FLOOR)
        first = np.searchsorted(self._motion.time, self._motion.time[frame] - _TRAIL_S)
        self._line(picture, frame, self._floor_places[first : frame + 1], _PATH)
        for frames, block in self._stays:
            if frames.start - _BLOCK_FRAMES[1] <= frame < frames.stop + _BLOCK_FRAMES[0]:
                for edge in terrain.edges(block):
                    self._line(picture, frame, edge, drawing.TERRAIN_COLOUR)
        if len(made := np.flatnonzero(self._forecast_times <= self._motion.time[frame])):
            self._forecast(picture, frame, made[-1])
        self._body(picture, frame, self._motion.positions[frame], 1.0)
        return picture

    def _forecast(self, picture: np.ndarray, frame: int, number: int) -> None:
        future = self._motion.extras["forecast_positions"][number]
        age = self._motion.time[frame] - self._forecast_times[number]
        if not np.isfinite(future).all():
            return
        path = drawing.ground_path(future, self._motion.joint_names, self._floor_places[frame, 2])
        self._line(picture, frame, path, _FORECAST, 2)
        for step in _GHOST_STEPS:
            if step < len(future) and (step + 1) / RATE > age:
                self._body(picture, frame, future[step], 0.45 - 0.3 * step / len(future))

    def _line(
        self, picture: np.ndarray, frame: int, points: np.ndarray, colour: drawing.Colour, width: int = 1
    ) -> None:
        pixels = _fixed_point(self._project(frame, points)[0])
        cv2.polylines(picture, [pixels], False, _ink(colour, 1.0), width, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _body(self, picture: np.ndarray, frame: int, joints: np.ndarray, opacity: float) -> None:
        """Far parts first, so that near ones cover them."""
        at = dict(zip(self._motion.joint_names, joints, strict=True))
        projected = [(part, *self._project(frame, mannequin.centres(part, at))) for part in self._parts]
        for part, places, scales in sorted(projected, key=lambda each: each[2].mean()):
            radii = scales * [ball.radius for ball in part.balls]
            outline = _fixed_point(mannequin.outline(places, radii, _CIRCLE)[0])
            edge = _ink(part.colour, opacity, _EDGE_SHADE)
            cv2.fillConvexPoly(picture, outline, _ink(part.colour, opacity), cv2.LINE_AA, _SUBPIXEL_BITS)
            cv2.polylines(picture, [outline], True, edge, 1, cv2.LINE_AA, _SUBPIXEL_BITS)

    def _project(self, frame: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(N, 2) pixels of points in the world, and the (N,) pixels that a metre spans at each."""
        seen = rotations.rotate_z(points - self._floor_places[frame], -self._headings[frame])
        right, away, up = (seen - self._look_at).T
        cos, sin = np.cos(_ELEVATION_RAD), np.sin(_ELEVATION_RAD)
        focal = self._size[1] / _VIEW_HEIGHT_M * _EYE_DISTANCE_M
        scale = focal / np.maximum(_EYE_DISTANCE_M + away * cos - up * sin, 1)
        return self._size / 2 + scale[:, None] * np.column_stack([right, -(up * cos + away * sin)]), scale


def _fixed_point(pixels: np.ndarray) -> np.ndarray:
    return np.round(pixels * 2**_SUBPIXEL_BITS).astype(np.int32)


def _ink(colour: drawing.Colour, opacity: float, shade: float = 1.0) -> list[float]:
    """As it looks on white."""
    return [255 * (1 + opacity * (shade * part - 1)) for part in colour]
