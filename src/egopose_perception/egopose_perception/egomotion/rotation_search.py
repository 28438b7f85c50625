"""The camera's rotation between two frames, found by trying many and comparing the pictures.

Flow reaches about a tenth of the picture's width. A head that turns about moves it by a third.
"""

import cv2
import numba
import numpy as np

from egopose_motion import rotations
from egopose_perception.camera import Camera
from egopose_perception.egomotion import flow

# The rotations that are tried, in radians. Flow takes up what lies between them.
_TURNS = np.linspace(-0.6, 0.6, 31)
_NODS = np.linspace(-0.1, 0.1, 5)
_TILTS = (-0.1, 0.3, 0.7)  # Of the camera below the horizon, which makes a turn partly a roll.

_COARSE_BLUR_PX = 2.5  # For the search, whose steps are several pixels.
_FINE_BLUR_PX = 1.5
_FAINT_SLOPE = 0.1  # Grey levels a pixel.
_SAMPLES_IN_PATCH = np.array([[3, 3], [6, 6]])  # Pixels from its corner.
_LEAST_SAMPLES = 30
_BEST_LIKENESS = 0.95  # Keeps Fisher's transform finite.
_TABLE_STEPS = 1000  # For each unit of a ray's forward component.
_TABLE_SIZE = 1500  # Up to 120 degrees from the axis.


class RotationSearch:
    """Of one lens, at the working size."""

    def __init__(self, lens: Camera) -> None:
        self._rays = lens.ray_map()
        self._intrinsics = float(lens.fx), float(lens.fy), float(lens.cx), float(lens.cy)
        angles = np.arccos(1 - (np.arange(_TABLE_SIZE) + 0.5) / _TABLE_STEPS)
        self._magnifications = lens.radii(angles) / np.sin(angles)
        rows, columns, top, left = flow.grid(lens.height, lens.width)
        corners = np.indices((rows, columns)).reshape(2, -1).T * flow.STRIDE + [top, left]
        self._samples = corners[:, None] + _SAMPLES_IN_PATCH
        turn, nod, tilt = (each.ravel() for each in np.meshgrid(_TURNS, _NODS, _TILTS))
        self._rotvecs = np.column_stack([-turn * np.sin(tilt), nod, turn * np.cos(tilt)])
        self._matrices = _matrices(self._rotvecs)

    def likeness(self, images: flow.Pair, rotvec: np.ndarray, usable: np.ndarray) -> float:
        """The correlation of the pictures under this rotation, on the patches that are `usable`."""
        return float(self._compare(images, _FINE_BLUR_PX, _matrices(rotvec[None]), usable)[0, 0])

    def best(self, images: flow.Pair, usable: np.ndarray) -> np.ndarray:
        """The likeliest rotation vector. A small overlap can be alike by chance, so it counts for less."""
        likeness, overlap = self._compare(images, _COARSE_BLUR_PX, self._matrices, usable).T
        return self._rotvecs[np.argmax(np.arctanh(_BEST_LIKENESS * likeness) * np.sqrt(overlap))]

    def warp(self, rotvec: np.ndarray) -> np.ndarray:
        """(rows, columns, 2): where this rotation takes each pixel."""
        pixels = np.empty((*self._rays.shape[:2], 2), np.float32)
        matrix = _matrices(rotvec[None])[0]
        _project(
            self._rays.reshape(-1, 3), matrix, self._magnifications, self._intrinsics, pixels.reshape(-1, 2)
        )
        return pixels

    def _compare(
        self, images: flow.Pair, blur: float, matrices: np.ndarray, usable: np.ndarray
    ) -> np.ndarray:
        before, after = (_upright_edges(image, blur) for image in images)
        at = tuple(self._samples[usable].reshape(-1, 2).T)
        results, pixels = np.zeros((len(matrices), 2)), np.empty((len(at[0]), 2), np.float32)
        lens = self._magnifications, self._intrinsics
        _correlate(self._rays[at], before[at], after, matrices, *lens, pixels, results)
        return results


def _matrices(rotvecs: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rotations.to_matrix(rotations.from_rotvec(rotvecs)))


def _upright_edges(image: np.ndarray, blur: float) -> np.ndarray:
    """Level edges look alike after any turn. The root keeps one strong edge from deciding."""
    slopes = cv2.Sobel(cv2.GaussianBlur(image.astype(np.float32), (0, 0), blur), -1, 1, 0, scale=1 / 8)
    return slopes / np.sqrt(np.abs(slopes) + np.float32(_FAINT_SLOPE))


@numba.njit(cache=True, fastmath=True)
def _project(
    rays: np.ndarray,
    matrix: np.ndarray,
    magnifications: np.ndarray,
    intrinsics: tuple[float, float, float, float],
    pixels: np.ndarray,
) -> None:
    """Fills `pixels` with where the rays lie once the camera has turned, but for tangential distortion."""
    fx, fy, cx, cy = intrinsics
    for index in range(len(rays)):
        x, y, z = rays[index, 0], rays[index, 1], rays[index, 2]
        forward = matrix[0, 0] * x + matrix[1, 0] * y + matrix[2, 0] * z
        gain = magnifications[min(int((1 - forward) * _TABLE_STEPS), _TABLE_SIZE - 1)]
        pixels[index, 0] = cx - fx * gain * (matrix[0, 1] * x + matrix[1, 1] * y + matrix[2, 1] * z)
        pixels[index, 1] = cy - fy * gain * (matrix[0, 2] * x + matrix[1, 2] * y + matrix[2, 2] * z)


@numba.njit(cache=True, fastmath=True)
def _correlate(
    rays: np.ndarray,
    values: np.ndarray,
    image: np.ndarray,
    matrices: np.ndarray,
    magnifications: np.ndarray,
    intrinsics: tuple[float, float, float, float],
    pixels: np.ndarray,
    results: np.ndarray,
) -> None:
    """Fills each matrix's row with the correlation of `values` with the image, and the number in view."""
    for number in range(len(matrices)):
        _project(rays, matrices[number], magnifications, intrinsics, pixels)
        count = a = b = aa = bb = ab = 0.0
        for index in range(len(rays)):
            x, y = pixels[index, 0], pixels[index, 1]
            if not (0 <= x < image.shape[1] - 1 and 0 <= y < image.shape[0] - 1):
                continue
            left, top = int(x), int(y)
            upper = image[top, left] + (x - left) * (image[top, left + 1] - image[top, left])
            lower = image[top + 1, left] + (x - left) * (image[top + 1, left + 1] - image[top + 1, left])
            own, seen = values[index], upper + (y - top) * (lower - upper)
            count, a, b = count + 1, a + own, b + seen
            aa, bb, ab = aa + own * own, bb + seen * seen, ab + own * seen
        if count >= _LEAST_SAMPLES:
            spread = np.sqrt(max((aa - a * a / count) * (bb - b * b / count), 1e-3))
            results[number, 0], results[number, 1] = (ab - a * b / count) / spread, count


def warm_up() -> None:
    """Loads the compiled kernels, which a stream would first need in the middle of a turn."""
    side = 4 * flow.SIDE
    search, image = RotationSearch(Camera.from_hfov(side, side, 90.0)), np.zeros((side, side), np.uint8)
    search.warp(search.best((image, image), np.ones(len(search._samples), bool)))
