"""Lens models: which direction each pixel looks in."""

import logging
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from egopose_motion import InputError
from egopose_perception.calibration_file import read_calibration

ASSUMED_FOV = 80.0
"""Degrees along the longer side: between a webcam and an action camera."""
WIDEST_PINHOLE = 110.0
"""Degrees. Real lenses that are wider than this are nearly all fisheyes."""
COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
"""How many distortion coefficients each model has."""
# As Kalibr, EuRoC and RealSense spell them. RealSense's own SDK projects alike with each Brown Conrady.
_OTHER_NAMES = {
    "plumb_bob": r"|none|plumbbob|radtan|radialtangential|(modified|inverse)?brownconrady",
    "equidistant": r"fisheye|equi|kannalabrandt4?",
}
_HFOV_RANGE_DEG = (10, 220)
_ASPECT_TOLERANCE = 0.02  # Fraction by which an image's aspect ratio may differ from its calibration's.
_TANGENTIAL_ITERATIONS = 6
_WIDEST_TANGENTIAL_RAD = 1.3  # From the axis. Tangential distortion grows no further beyond this.

# The table from a ray's angle to its distorted radius.
_TABLE_SIZE = 4000
_WIDEST_FISHEYE_RAD = 3.0
_WIDEST_PINHOLE_RAD = 1.55
_LEAST_SLOPE = 0.3  # Focal lengths a radian.
_SPIKE_REACH = 40  # Entries on each side of a fall that are replaced.

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Camera:
    """A camera's intrinsics as in ROS's `CameraInfo`: pixels, with (0, 0) at the top left one's centre."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        plain = re.sub(r"[ _-]", "", self.model.lower())
        known = (model for model, names in _OTHER_NAMES.items() if re.fullmatch(names, plain))
        model = next(known, self.model.lower())
        if model not in COEFFICIENTS:
            raise InputError(f"unknown distortion model {self.model!r}. Use one of {', '.join(COEFFICIENTS)}")
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "distortion", tuple(float(value) for value in self.distortion))
        sizes = (self.width, self.height, self.fx, self.fy)
        if not (np.isfinite([*sizes, self.cx, self.cy, *self.distortion]).all() and min(sizes) > 0):
            raise InputError("a calibration needs finite numbers, and a size and focal lengths above zero")
        if any(self.distortion[4 if model == "equidistant" else 8 :]):
            count, given = COEFFICIENTS[model], len(self.distortion)
            raise InputError(f"the {model} model takes {count} distortion coefficients, not {given}")

    @classmethod
    def from_hfov(cls, width: int, height: int, degrees: float, fisheye: bool | None = None) -> "Camera":
        """An ideal lens with this horizontal field of view. By default a fisheye only if very wide."""
        least, most = _HFOV_RANGE_DEG
        if not least <= degrees <= most:
            raise InputError(f"the field of view must be from {least} to {most} degrees, not {degrees:g}")
        fisheye = degrees > WIDEST_PINHOLE if fisheye is None else fisheye
        half = math.radians(degrees) / 2
        focal = width / 2 / (half if fisheye else math.tan(half))
        model = "equidistant" if fisheye else "plumb_bob"
        return cls(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2, model)

    @property
    def hfov(self) -> float:
        """The horizontal field of view in degrees."""
        left, right = self.rays(np.array([[-0.5, self.cy], [self.width - 0.5, self.cy]]))
        return math.degrees(math.atan2(left[1], left[0]) - math.atan2(right[1], right[0]))

    def resized(self, width: int, height: int) -> "Camera":
        """The same lens for images of another resolution, which must have the same shape."""
        if not is_same_shape((width, height), (self.width, self.height)):
            raise InputError(
                f"the calibration is for {self.width}x{self.height} images, but these are {width}x{height}, "
                "another aspect ratio. Calibrate in this video mode, or give the field of view instead"
            )
        return self.stretched(width, height)

    def stretched(self, width: int, height: int) -> "Camera":
        """The same lens for images that were scaled to this size, whatever its shape."""
        x, y = width / self.width, height / self.height
        cx, cy = (self.cx + 0.5) * x - 0.5, (self.cy + 0.5) * y - 0.5
        return replace(self, width=width, height=height, fx=self.fx * x, fy=self.fy * y, cx=cx, cy=cy)

    def rays(self, pixels: np.ndarray) -> np.ndarray:
        """(..., 3) unit directions (forward, left, up) of (..., 2) pixels (column, row)."""
        distorted = (pixels - [self.cx, self.cy]) / [self.fx, self.fy]
        p1, p2 = (0.0, 0.0) if self.model == "equidistant" else (*self.distortion, 0, 0, 0, 0)[2:4]
        angles, radii = self._radial_table()
        radial = distorted
        for _ in range(_TANGENTIAL_ITERATIONS if p1 or p2 else 1):
            radius = np.maximum(np.linalg.norm(radial, axis=-1), 1e-12)
            angle = np.interp(radius, radii, angles)
            right, down = np.moveaxis(radial, -1, 0) / radius
            x, y = np.tan(np.minimum(angle, _WIDEST_TANGENTIAL_RAD)) * np.array([right, down])
            tangential = [
                2 * p1 * x * y + p2 * (3 * x * x + y * y),
                p1 * (x * x + 3 * y * y) + 2 * p2 * x * y,
            ]
            radial = distorted - np.stack(tangential, axis=-1)
        return np.stack([np.cos(angle), -np.sin(angle) * right, -np.sin(angle) * down], axis=-1)

    def ray_map(self, margin: int = 0) -> np.ndarray:
        """(rows, columns, 3) rays of every pixel, and of `margin` more on each side."""
        columns, rows = np.arange(-margin, self.width + margin), np.arange(-margin, self.height + margin)
        return self.rays(np.stack(np.meshgrid(columns, rows), axis=-1))

    def radii(self, angles: np.ndarray) -> np.ndarray:
        """How many focal lengths from the centre the rays at these angles from the axis land."""
        return np.interp(angles, *self._radial_table())

    def _radial_table(self) -> tuple[np.ndarray, np.ndarray]:
        """Angles from the axis, and the distorted radius of each."""
        padded = (*self.distortion, *[0.0] * 8)
        if self.model == "equidistant":
            k1, k2, k3, k4 = padded[:4]
            angles = np.linspace(0, _WIDEST_FISHEYE_RAD, _TABLE_SIZE)
            radii = angles * np.polyval([k4, k3, k2, k1, 1], angles**2)
        else:
            k1, k2, _, _, k3, k4, k5, k6 = padded[:8]
            angles = np.linspace(0, _WIDEST_PINHOLE_RAD, _TABLE_SIZE)
            square = np.tan(angles) ** 2
            gain = np.polyval([k3, k2, k1, 1], square) / np.polyval([k6, k5, k4, 1], square)
            radii = np.tan(angles) * gain
            if any((k4, k5, k6)):
                radii = _without_spikes(radii)
        # A fitted polynomial may fold back beyond the pixels that it was fitted on: carry straight on there.
        folds = np.flatnonzero(np.diff(radii) < _LEAST_SLOPE * angles[1])
        if len(folds):
            radii[folds[0] :] = radii[folds[0]] + _LEAST_SLOPE * (angles[folds[0] :] - angles[folds[0]])
        return angles, radii


def is_same_shape(size: tuple[int, int], other: tuple[int, int]) -> bool:
    """True if two widths and heights have one aspect ratio."""
    return abs(size[0] / size[1] / (other[0] / other[1]) - 1) <= _ASPECT_TOLERANCE


def _without_spikes(radii: np.ndarray) -> np.ndarray:
    """Rational fits often have a pole beside a zero. The two cancel, but for a spike that no lens has."""
    steps = np.arange(len(radii))
    falling = np.append(np.diff(radii) <= 0, False)
    kept = np.convolve(falling, np.ones(2 * _SPIKE_REACH + 1), mode="same") == 0
    kept[[0, -1]] = True
    return np.interp(steps, steps[kept], radii[kept])


def choose_camera(width: int, height: int, calibration: Camera | None, hfov: float | None) -> Camera:
    """The lens of images this size, from whichever the user gave."""
    if calibration is not None:
        return calibration.resized(width, height)
    if hfov is None:
        hfov = math.degrees(2 * math.atan(math.tan(math.radians(ASSUMED_FOV) / 2) * min(1, width / height)))
        _log.warning(
            "assuming a horizontal field of view of %.0f degrees. Turns and speeds are only right "
            "with the true one: give hfov or a camera_info calibration",
            hfov,
        )
    return Camera.from_hfov(width, height, hfov)


def load_camera(path: Path | str) -> Camera:
    """Reads a calibration as ROS, OpenCV or Kalibr write it."""
    calibration = read_calibration(Path(path))
    try:
        return Camera(*calibration)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
