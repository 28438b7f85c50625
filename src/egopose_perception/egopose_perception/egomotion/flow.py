"""Optical flow of small patches, each with its own uncertainty.

OpenCV's DIS finds large motion. A slow walk moves the scene by only a tenth of a pixel a frame, so
Lucas-Kanade then refines each patch. Its structure tensor tells a corner from an edge from a blank wall.
"""

import cv2
import numba
import numpy as np

from egopose_perception.egomotion import shrinking

PIXELS = 160 * 120
"""The area that every image is reduced to."""
SIDE = 10
"""A patch's width in pixels."""
STRIDE = 7
"""Pixels from one patch to the next."""

# The columns of a patch. One that was not matched has no weight.
X = 0  # Where it was, in pixels.
Y = 1
DX = 2  # How it moved, in pixels.
DY = 3
STRONG_X = 4  # The unit direction in which that is known best.
STRONG_Y = 5
STRONG_WEIGHT = 6  # The inverse variance along that direction, in 1/px².
WEAK_WEIGHT = 7  # And across it.
COLUMNS = 8

# A patch is worked on in flat planes, row after row, so that its loops use vector instructions.
_PITCH = SIDE + 2  # Values in a row, with room for a border.
_FLAT = 128  # Values that a loop covers: all rows, and a whole number of vectors.
_WINDOW_ROOM = 160  # With the neighbours that it reads too.
_ROW, _COLUMN = np.array(np.divmod(np.arange(_FLAT), _PITCH), np.float32)
_INSIDE = (np.maximum(_ROW, _COLUMN) < SIDE).astype(np.float32)
_GREY = 0  # The template's three planes,
_GRADIENT_X = 1
_GRADIENT_Y = 2
_WINDOW = 3  # and a copy of the part of an image that is being read.
_PLANES = 4

MISMATCH_OVER_TEXTURE = 0.8
"""A match fails if its mismatch is over this times the patch's mean squared gradient."""
_MISMATCH_OVER_CONTRAST = 0.35  # Or over this times the variance of its grey.
_LEAST_TEXTURE = 2.0  # The summed squared gradient, in grey levels.
_ITERATIONS = 4
_LARGE_PIXELS = 1920 * 1088  # Up to this, frames are reduced exactly as those that the models learnt from.
_CONVERGED_PX2 = 1e-4  # The square of the last step.
_LEAST_NOISE = 0.5  # Grey levels squared: quantisation and compression.
_CORRELATED_PIXELS = 4.0  # So many share one error.
_LEAST_ERROR_PX = 0.02  # No match is better than this,
_LEAST_RELATIVE_ERROR = 0.005  # or than this fraction of its flow.

Pair = tuple[np.ndarray, np.ndarray]
"""Two reduced images, the earlier first."""


def working_size(width: int, height: int) -> tuple[int, int]:
    """The width and height to which an image of this size is reduced."""
    factor = (PIXELS / (width * height)) ** 0.5
    return max(32, round(width * factor)), max(32, round(height * factor))


def reduce(image: np.ndarray) -> np.ndarray:
    """A grey or RGB image as grey, at the working size."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image
    size = working_size(grey.shape[1], grey.shape[0])
    if grey.size > _LARGE_PIXELS and 1 < grey.shape[0] / size[1] < shrinking.MOST_ROWS:
        return shrinking.shrink(grey, *size)
    return grey if grey.shape[::-1] == size else cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


class PatchFlow:
    """A tracker of a fixed grid of patches, from each image to the next."""

    def __init__(self) -> None:
        self._search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._search.setFinestScale(1)
        self._previous: tuple[np.ndarray, np.ndarray] | None = None
        self.images: Pair = (np.empty(0), np.empty(0))
        """Those of the last flow."""
        self.dense = np.zeros((0, 0, 2), np.float32)
        """The last coarse flow of every pixel."""

    def push(self, image: np.ndarray) -> np.ndarray | None:
        """(patches, COLUMNS) motion since the last reduced image, or None for the first."""
        image = np.array(image, order="C")
        smooth = _smoothed(image)
        previous, self._previous = self._previous, (image, smooth)
        if previous is None:
            return None
        self.images = previous[0], image
        self.dense = self._search.calc(*self.images, None)  # type: ignore[call-overload]
        return _refine(previous[1], smooth, self.dense)

    def along(self, warp: np.ndarray) -> np.ndarray:
        """The last patches again, sought near where the (rows, columns, 2) `warp` takes each pixel."""
        before, after = self.images
        far_corner = np.array(after.shape[::-1]) - 1
        unwarped = cv2.remap(after, warp, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
        in_view = ((warp >= 0) & (warp <= far_corner)).all(axis=-1)
        # What has left the view is given no flow, so that it does not drag its neighbours along.
        rest = self._search.calc(before, np.where(in_view, unwarped, before), None)  # type: ignore[call-overload]
        patches = _refine(_smoothed(before), _smoothed(unwarped), rest)
        starts = patches[:, [X, Y]]
        found = (starts + patches[:, [DX, DY]]).astype(np.float32)
        ends = cv2.remap(warp, found[None], None, cv2.INTER_LINEAR)[0]  # type: ignore[call-overload]
        patches[:, [DX, DY]] = ends - starts
        patches[((ends < SIDE / 2) | (ends > far_corner - SIDE / 2)).any(axis=1), DX:] = 0
        return patches


def _smoothed(image: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(image.astype(np.float32), (5, 5), 0.8)


@numba.njit(cache=True)
def grid(height: int, width: int) -> tuple[int, int, int, int]:
    """The rows and columns of patches in an image, and the first patch's top and left."""
    rows, columns = (height - SIDE - 2) // STRIDE + 1, (width - SIDE - 2) // STRIDE + 1
    top, left = (height - SIDE - (rows - 1) * STRIDE) // 2, (width - SIDE - (columns - 1) * STRIDE) // 2
    return rows, columns, top, left


@numba.njit(cache=True, fastmath=True)
def _refine(before: np.ndarray, after: np.ndarray, dense: np.ndarray) -> np.ndarray:
    rows, columns, top, left = grid(before.shape[0], before.shape[1])
    patches = np.zeros((rows * columns, COLUMNS))
    planes = np.zeros((_PLANES, _WINDOW_ROOM), np.float32)
    for index in range(len(patches)):
        y, x = top + index // columns * STRIDE, left + index % columns * STRIDE
        _track(before, after, x, y, dense[y + SIDE // 2, x + SIDE // 2], planes, patches[index])
    return patches


@numba.njit(cache=True, fastmath=True)
def _track(
    before: np.ndarray,
    after: np.ndarray,
    x: int,
    y: int,
    guess: np.ndarray,
    planes: np.ndarray,
    patch: np.ndarray,
) -> None:
    """Fills `patch` by Lucas-Kanade from `guess`, for the patch whose top left corner is (x, y)."""
    _fill_window(before, x - 1, y - 1, SIDE + 2, planes)
    xx, xy, yy, contrast, centre_x, centre_y = _fill_template(planes)
    patch[X], patch[Y] = x + centre_x, y + centre_y
    if xx + yy < _LEAST_TEXTURE:
        return
    dx, dy = float(guess[0]), float(guess[1])
    mismatch = 0.0
    damping = 1.0 + 0.002 * (xx + yy)  # Along an edge, the dense flow's answer stands.
    determinant = (xx + damping) * (yy + damping) - xy * xy
    left = top = -1  # Of the window.
    for _ in range(_ITERATIONS):
        if not (0 <= x + dx < after.shape[1] - SIDE and 0 <= y + dy < after.shape[0] - SIDE):
            return
        if int(x + dx) != left or int(y + dy) != top:
            left, top = int(x + dx), int(y + dy)
            _fill_window(after, left, top, SIDE + 1, planes)
        bx, by, mismatch = _mismatch(planes, np.float32(x + dx - left), np.float32(y + dy - top))
        step_x = ((yy + damping) * bx - xy * by) / determinant
        step_y = ((xx + damping) * by - xy * bx) / determinant
        dx, dy = dx - step_x, dy - step_y
        if step_x * step_x + step_y * step_y < _CONVERGED_PX2:
            break
    if mismatch > min(_MISMATCH_OVER_CONTRAST * contrast, MISMATCH_OVER_TEXTURE * (xx + yy) / SIDE**2):
        return
    patch[DX], patch[DY] = dx, dy
    weigh(xx, xy, yy, mismatch, patch)


@numba.njit(cache=True, fastmath=True)
def weigh(xx: float, xy: float, yy: float, mismatch: float, patch: np.ndarray) -> None:
    """Fills a matched patch's direction and weights, from its structure tensor and its mismatch."""
    noise = _CORRELATED_PIXELS * (mismatch + _LEAST_NOISE)
    spread = np.sqrt(0.25 * (xx - yy) ** 2 + xy * xy)
    angle = 0.5 * np.arctan2(2 * xy, xx - yy)
    least_variance = _LEAST_ERROR_PX**2 + _LEAST_RELATIVE_ERROR**2 * (patch[DX] ** 2 + patch[DY] ** 2)
    strong, weak = 0.5 * (xx + yy) + spread, 0.5 * (xx + yy) - spread  # The tensor's eigenvalues.
    weak = max(weak - 0.02 * strong - 2 * noise, 0.0)  # Noise and jagged edges look like texture.
    patch[STRONG_X], patch[STRONG_Y] = np.cos(angle), np.sin(angle)
    patch[STRONG_WEIGHT] = strong / (noise + least_variance * strong)
    patch[WEAK_WEIGHT] = weak / (noise + least_variance * weak)


@numba.njit(cache=True, inline="always")
def _fill_window(image: np.ndarray, left: int, top: int, side: int, planes: np.ndarray) -> None:
    for row in range(side):
        for column in range(side):
            # Unsigned, or each index would be checked for counting from the end.
            planes[_WINDOW, row * _PITCH + column] = image[np.uint64(top + row), np.uint64(left + column)]


@numba.njit(cache=True, fastmath=True)
def _fill_template(planes: np.ndarray) -> tuple[float, float, float, float, float, float]:
    """Fills the template's values and gradients from the window, which has a border of one pixel.

    Returns the structure tensor, the variance and the centre of texture. Means are removed, so a change of
    exposure is no motion.
    """
    half, count = np.float32(0.5), np.float32(SIDE * SIDE)
    value = gx = gy = np.float32(0)
    for i in range(_FLAT):
        planes[_GREY, i] = grey = planes[_WINDOW, i + _PITCH + 1]
        planes[_GRADIENT_X, i] = a = half * (planes[_WINDOW, i + _PITCH + 2] - planes[_WINDOW, i + _PITCH])
        planes[_GRADIENT_Y, i] = b = half * (planes[_WINDOW, i + 2 * _PITCH + 1] - planes[_WINDOW, i + 1])
        value, gx, gy = value + _INSIDE[i] * grey, gx + _INSIDE[i] * a, gy + _INSIDE[i] * b
    xx = xy = yy = variance = centre_x = centre_y = np.float32(0)
    for i in range(_FLAT):
        planes[_GRADIENT_X, i] = a = _INSIDE[i] * (planes[_GRADIENT_X, i] - gx / count)
        planes[_GRADIENT_Y, i] = b = _INSIDE[i] * (planes[_GRADIENT_Y, i] - gy / count)
        xx, xy, yy = xx + a * a, xy + a * b, yy + b * b
        deviation = planes[_GREY, i] - value / count
        variance += _INSIDE[i] * deviation * deviation
        centre_x, centre_y = centre_x + _COLUMN[i] * (a * a + b * b), centre_y + _ROW[i] * (a * a + b * b)
    texture = np.float64(xx + yy) + 1e-9
    contrast, x, y = float(variance / SIDE**2), float(centre_x / texture), float(centre_y / texture)
    return np.float64(xx), np.float64(xy), np.float64(yy), contrast, x, y


@numba.njit(cache=True, fastmath=True)
def _mismatch(planes: np.ndarray, u: np.float32, v: np.float32) -> tuple[float, float, float]:
    """The window at (u, v) within a pixel, less the template: along each gradient, and its variance."""
    bx = by = total = squares = np.float32(0)
    for i in range(_FLAT):
        upper, lower = planes[_WINDOW, i], planes[_WINDOW, i + _PITCH]
        upper += u * (planes[_WINDOW, i + 1] - upper)
        lower += u * (planes[_WINDOW, i + _PITCH + 1] - lower)
        difference = _INSIDE[i] * (upper + v * (lower - upper) - planes[_GREY, i])
        bx += difference * planes[_GRADIENT_X, i]
        by += difference * planes[_GRADIENT_Y, i]
        total += difference
        squares += difference * difference
    count = SIDE * SIDE
    return float(bx), float(by), max(float(squares / count - (total / count) ** 2), 0.0)
