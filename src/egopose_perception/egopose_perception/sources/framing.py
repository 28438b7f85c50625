"""How a recording's pictures are cut and turned, and its calibration with them."""

from dataclasses import dataclass, replace

import numpy as np

from egopose_perception.camera import Camera, is_same_shape
from egopose_perception.sources.bars import NO_BARS, Bars


@dataclass(frozen=True)
class Framing:
    """This value says what is done to each picture: any bars are cut off, and the rest is turned."""

    quarter_turns: int = 0
    """Clockwise."""
    size: tuple[int, int] | None = None
    """The width and the height before that, if a picture has been seen."""
    bars: Bars = NO_BARS

    def apply(self, image: np.ndarray) -> np.ndarray:
        """To a picture of any resolution. One of another shape is only turned."""
        if not (self.quarter_turns or any(self.bars)):
            return image
        height, width = image.shape[:2]
        left, right, top, bottom = self._bars_at(width, height)
        inner = image[top : height - bottom, left : width - right]
        return np.ascontiguousarray(np.rot90(inner, -self.quarter_turns))

    def fitted(self, camera: Camera, pixel_aspect: float = 1.0) -> Camera:
        """The lens of the pictures that `apply` gives. Its shape tells at which stage it was calibrated.

        `pixel_aspect` is the width of the stored pixels over their height.
        """
        if self.size is not None:
            left, right, top, bottom = self.bars
            inner = (self.size[0] - left - right, self.size[1] - top - bottom)
            if not is_same_shape(_size(camera), inner):
                wide = camera.stretched(round(camera.width * pixel_aspect), camera.height)
                whole = next((each for each in (camera, wide) if is_same_shape(_size(each), self.size)), None)
                if whole is None:
                    return camera
                camera = _cut(whole, self._bars_at(*_size(whole)))
        for _ in range(self.quarter_turns):
            camera = _turned_clockwise(camera)
        return camera

    def _bars_at(self, width: int, height: int) -> Bars:
        if self.size is None or not is_same_shape((width, height), self.size):
            return NO_BARS
        left, right, top, bottom = self.bars
        x, y = width / self.size[0], height / self.size[1]
        return round(left * x), round(right * x), round(top * y), round(bottom * y)


def _size(camera: Camera) -> tuple[int, int]:
    return camera.width, camera.height


def _cut(camera: Camera, bars: Bars) -> Camera:
    left, right, top, bottom = bars
    width, height = camera.width - left - right, camera.height - top - bottom
    return replace(camera, width=width, height=height, cx=camera.cx - left, cy=camera.cy - top)


def _turned_clockwise(camera: Camera) -> Camera:
    distortion = camera.distortion
    if camera.model != "equidistant" and len(distortion) > 2:
        k1, k2, p1, p2 = (*distortion, 0.0)[:4]
        distortion = (k1, k2, p2, -p1, *distortion[4:])
    cx, cy = camera.height - 1 - camera.cy, camera.cx
    return Camera(camera.height, camera.width, camera.fy, camera.fx, cx, cy, camera.model, distortion)
