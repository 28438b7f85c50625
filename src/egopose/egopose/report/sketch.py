"""One frame of a motion as a picture: the body, its path and its forecast, seen from beside it."""

import cv2
import numpy as np

from egopose_motion import Motion, drawing, metrics, rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

_ELEVATION, _AZIMUTH = 0.3, 0.1  # rad: above the floor, and ahead of the wearer's right side.
_EYE_DISTANCE, _VIEW_HEIGHT = 9.0, 2.5  # m
_LOOK_AT = np.array([1.1, 0.0, 0.8])  # Ahead of the body, where the forecast is.
_FLOOR_REACH = 5  # m
_GHOST_STEPS = (89, 59, 29)
_FLOOR, _PATH, _FORECAST = (0.85, 0.87, 0.89), (0.35, 0.39, 0.43), (0.04, 0.58, 0.59)
_HEAD_PIXELS, _SUBPIXEL_BITS = 17, 4


class Sketch:
    """A painter of a motion's frames.

    The view follows the pelvis, and turns slowly to keep the wearer walking to the right.
    """

    def __init__(self, motion: Motion, width: int, height: int) -> None:
        self._motion, self._size = motion, np.array([width, height])
        self._headings = smooth(metrics.heading(motion), 1.0) + _AZIMUTH
        self._floor_places = np.column_stack([motion.joint("pelvis")[:, :2], metrics.ground_height(motion)])
        self._bones = drawing.bones(motion)

    def draw(self, frame: int) -> np.ndarray:
        """(height, width, 3) uint8 RGB."""
        picture, centre = np.full((*self._size[::-1], 3), 255, np.uint8), self._floor_places[frame]

        def line(points: np.ndarray, colour: drawing.Colour, width: int = 1, opacity: float = 1.0) -> None:
            pixels = np.round(
                self._project(rotations.rotate_z(points - centre, -self._headings[frame])) * 2**_SUBPIXEL_BITS
            ).astype(np.int32)
            ink = [255 * (1 + opacity * (part - 1)) for part in colour]
            if len(points) == 1:
                cv2.circle(
                    picture,
                    pixels[0].tolist(),
                    width << (_SUBPIXEL_BITS - 1),
                    ink,
                    -1,
                    cv2.LINE_AA,
                    _SUBPIXEL_BITS,
                )
            else:
                cv2.polylines(picture, [pixels], False, ink, width, cv2.LINE_AA, _SUBPIXEL_BITS)

        def skeleton(joints: np.ndarray, width: int, opacity: float) -> None:
            names = self._motion.joint_names
            depth = rotations.rotate_z(joints, -self._headings[frame])[:, 1]
            for parent, joint in sorted(self._bones, key=lambda bone: -depth[bone[1]]):
                ends, colour = joints[[parent, joint]], drawing.bone_colour(names[joint])
                line(ends, colour, width, opacity)
                if names[parent] == "head":
                    line(ends[:1] + 0.6 * (ends[1] - ends[0]), colour, _HEAD_PIXELS, opacity)

        crossing = np.append(np.round(centre[:2]), centre[2])
        for offset in range(-_FLOOR_REACH, _FLOOR_REACH + 1):
            ends = np.array([[offset, -_FLOOR_REACH, 0], [offset, _FLOOR_REACH, 0]])
            line(crossing + ends, _FLOOR)
            line(crossing + ends[:, [1, 0, 2]], _FLOOR)
        line(self._floor_places[max(frame - int(3 * RATE), 0) : frame + 1], _PATH)
        if (future := self._forecast_at(frame)) is not None:
            line(
                future[:, self._motion.joint_names.index("pelvis")] * [1, 1, 0] + [0, 0, centre[2]],
                _FORECAST,
                2,
            )
            for step in _GHOST_STEPS:
                skeleton(future[step], 2, 0.5 - 0.35 * step / len(future))
        skeleton(self._motion.positions[frame], 3, 1.0)
        return picture

    def _forecast_at(self, frame: int) -> np.ndarray | None:
        made = np.flatnonzero(
            self._motion.extras.get("forecast_time", np.empty(0)) <= self._motion.time[frame]
        )
        return self._motion.extras["forecast_positions"][made[-1]] if len(made) else None

    def _project(self, points: np.ndarray) -> np.ndarray:
        """(N, 2) pixels, from metres in the view's heading frame, around the floor under the pelvis."""
        right, away, up = (points - _LOOK_AT).T
        cos, sin = np.cos(_ELEVATION), np.sin(_ELEVATION)
        scale = (
            self._size[1]
            / _VIEW_HEIGHT
            * _EYE_DISTANCE
            / np.maximum(_EYE_DISTANCE + away * cos - up * sin, 1)
        )
        return self._size / 2 + scale[:, None] * np.column_stack([right, -(up * cos + away * sin)])
