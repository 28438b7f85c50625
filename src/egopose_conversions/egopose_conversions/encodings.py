"""The pixels of image messages as 8-bit grey or RGB. Any object with the message's fields will do."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from egopose_motion import InputError
from egopose_motion.io.pictures import check_encoded


class DamagedImage(InputError):
    """One image is unreadable, and the next may be sound."""


@dataclass(frozen=True)
class Layout:
    """A layout says how an encoding stores its pixels, and how they become RGB."""

    channels: int
    to_rgb: int | None = None
    """OpenCV's conversion. None where the pixels are grey or RGB already."""
    sample_bytes: int = 1
    rows: float = 1.0
    """Rows of data for each row of the picture."""
    block: tuple[int, int] = (1, 1)
    """The width and the height of the pixels that share their colour."""


_PLAIN = {
    "mono": (1, None),
    "rgb": (3, None),
    "bgr": (3, cv2.COLOR_BGR2RGB),
    "rgba": (4, cv2.COLOR_RGBA2RGB),
    "bgra": (4, cv2.COLOR_BGRA2RGB),
    # OpenCV names a mosaic by its second row and column, and ROS by its first.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2RGB),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2RGB),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2RGB),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2RGB),
}
LAYOUTS = {
    **{f"{name}{8 * size}": Layout(*form, size) for name, form in _PLAIN.items() for size in (1, 2)},
    "8uc1": Layout(1),
    "8uc3": Layout(3, cv2.COLOR_BGR2RGB),
    **dict.fromkeys(("uyvy", "yuv422"), Layout(2, cv2.COLOR_YUV2RGB_UYVY, block=(2, 1))),
    **dict.fromkeys(("yuyv", "yuv422_yuy2"), Layout(2, cv2.COLOR_YUV2RGB_YUY2, block=(2, 1))),
    "nv12": Layout(1, cv2.COLOR_YUV2RGB_NV12, rows=1.5, block=(2, 2)),
    "nv21": Layout(1, cv2.COLOR_YUV2RGB_NV21, rows=1.5, block=(2, 2)),
}


def layout_of(image: Any) -> Layout:
    """The layout of a `sensor_msgs/Image`, once its sizes are found to agree."""
    layout = LAYOUTS.get(image.encoding.lower())
    if layout is None:
        raise InputError(f"cannot read images encoded as {image.encoding!r}. Use one of {', '.join(LAYOUTS)}")
    if (
        min(image.width, image.height) == 0
        or image.width % layout.block[0]
        or image.height % layout.block[1]
        or image.step < image.width * layout.channels * layout.sample_bytes
        or len(image.data) < image.step * int(image.height * layout.rows)
    ):
        raise DamagedImage(
            f"{len(image.data)} bytes in rows of {image.step} do not make "
            f"a {image.width}x{image.height} {image.encoding} image"
        )
    return layout


def unpack(image: Any, layout: Layout) -> np.ndarray:
    """A view of the samples, (rows, width, channels), without the rows' padding."""
    sample = np.dtype(f"{'>' if image.is_bigendian else '<'}u{layout.sample_bytes}")
    shape = (int(image.height * layout.rows), image.width, layout.channels)
    strides = (image.step, layout.channels * sample.itemsize, sample.itemsize)
    return np.ndarray(shape, sample, buffer=image.data, strides=strides)


def to_picture(samples: np.ndarray, layout: Layout) -> np.ndarray:
    """uint8 grey (H, W) or RGB (H, W, 3)."""
    if layout.sample_bytes == 2:
        samples = (samples >> 8).astype(np.uint8)
    samples = np.ascontiguousarray(samples.reshape(samples.shape[:2]) if layout.channels == 1 else samples)
    return samples if layout.to_rgb is None else cv2.cvtColor(samples, layout.to_rgb)


def decompress(image: Any) -> np.ndarray:
    """The picture in a `sensor_msgs/CompressedImage`, as `to_picture` gives it."""
    if any(word in image.format.lower() for word in ("depth", "h264", "h265", "hevc")):
        raise InputError(f"cannot read images compressed as {image.format!r}. Use JPEG or PNG")
    data = np.frombuffer(image.data, np.uint8)
    check_encoded(data.tobytes())
    # An orientation tag is ignored, since the calibration is for the sensor's own rows.
    flags = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION
    picture = cv2.imdecode(data, flags) if data.size else None
    if picture is None:
        raise DamagedImage(f"{data.size} bytes do not make a {image.format or 'compressed'} image")
    # A raw mosaic is compressed as if it were grey, and the format begins with its encoding.
    encoding = image.format.partition(";")[0].lower()
    if picture.ndim == 2 and encoding.startswith("bayer") and encoding in LAYOUTS:
        return to_picture(picture, Layout(1, LAYOUTS[encoding].to_rgb))
    return picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)
