"""Decoded frames as arrays, the way a player shows them."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import VideoReformatter

from egopose_motion import InputError

# Handing a frame's conversion to other threads costs more than doing it.
_CONVERTING: dict[str, Any] = {"threads": 1} if int(av.__version__.partition(".")[0]) >= 17 else {}
_FULL_RANGE_FORMATS = ("yuvj420p", "yuvj422p", "yuvj444p")  # Their first plane is the grey image as it is.
_SQUARE_TOLERANCE = 0.01  # Fraction by which pixels may be wider than high, and count as square.

# Colour matrices, by their numbers in ITU-T H.273.
_UNSPECIFIED, _YCGCO, _BT2020, _BT2020_CONSTANT, _ICTCP = 2, 8, 9, 10, 14
_CONVERTIBLE = (0, 1, _UNSPECIFIED, 4, 5, 6, 7, _BT2020)
_LMS_FROM_RGB = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
_ICTCP_FROM_LMS = np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]) / 4096
_RGB_FROM_PLANES = {
    _YCGCO: np.array([[1.0, -1, 1], [1, 1, 0], [1, -1, -1]]),
    _ICTCP: np.linalg.inv(_ICTCP_FROM_LMS @ _LMS_FROM_RGB),  # Without the transfer curve between the two.
}


@dataclass
class Pictures:
    """This converter serves the frames of one stream, with square pixels and any display matrix applied."""

    pixel_aspect: float = 1.0
    lends_frames: bool = False
    """True to get grey images that may be read-only, which saves copying each."""
    longest_colour_side: float = math.inf
    # Kept, since setting one up takes longer than converting a frame.
    _to_grey: VideoReformatter = field(default_factory=VideoReformatter)
    _to_colour: VideoReformatter = field(default_factory=VideoReformatter)
    _is_mirrored: bool | None = None

    def grey(self, frame: av.VideoFrame) -> np.ndarray:
        size = self._square_size(frame)
        if (
            self.lends_frames
            and frame.format.name in _FULL_RANGE_FORMATS
            and size == (frame.width, frame.height)
        ):
            return self._displayed(frame, _plane(frame, 0))
        return self._displayed(frame, _reformat(self._to_grey, frame, "gray", size).to_ndarray())

    def colour(self, frame: av.VideoFrame) -> np.ndarray:
        size, how = self._square_size(frame), {}
        if (zoom := self.longest_colour_side / max(size)) < 1:
            size = max(round(zoom * size[0]), 1), max(round(zoom * size[1]), 1)
            how = {"interpolation": "FAST_BILINEAR"}
        if (matrix := _RGB_FROM_PLANES.get(frame.colorspace)) is None or frame.format.is_rgb:
            return self._displayed(
                frame, _reformat(self._to_colour, frame, "rgb24", size, **how).to_ndarray()
            )
        planar = _reformat(self._to_colour, frame, "yuv444p", size, dst_color_range="JPEG", **how)
        planes = cv2.merge([_plane(planar, index) for index in range(3)])
        return self._displayed(
            frame, cv2.transform(planes, np.column_stack([matrix, matrix @ [0, -128, -128]]))
        )

    def _square_size(self, frame: av.VideoFrame) -> tuple[int, int]:
        is_square = abs(self.pixel_aspect - 1) < _SQUARE_TOLERANCE
        return frame.width if is_square else max(round(frame.width * self.pixel_aspect), 1), frame.height

    def _displayed(self, frame: av.VideoFrame, image: np.ndarray) -> np.ndarray:
        """`rotation` says only where the rows point, so a mirror also reverses their order."""
        if self._is_mirrored is None:
            self._is_mirrored = _is_mirrored(frame)
        return np.ascontiguousarray(
            np.rot90(image[::-1] if self._is_mirrored else image, round(frame.rotation / 90))
        )


def _reformat(
    reformatter: VideoReformatter, frame: av.VideoFrame, pixels: str, size: tuple[int, int], **how: Any
) -> av.VideoFrame:
    """FFmpeg refuses some matrices even for grey, which none of them changes."""
    stated = frame.colorspace
    if stated not in _CONVERTIBLE or (stated == 0 and frame.format.name.startswith(("yuv", "nv"))):
        frame.colorspace = _BT2020 if stated == _BT2020_CONSTANT else _UNSPECIFIED
    try:
        return reformatter.reformat(frame, size[0], size[1], pixels, **how, **_CONVERTING)
    except (av.FFmpegError, OSError, ValueError) as error:
        raise InputError(
            f"FFmpeg cannot convert its pixels, {frame.format.name}. Encode it as yuv420p"
        ) from error
    finally:
        frame.colorspace = stated


def _plane(frame: av.VideoFrame, index: int) -> np.ndarray:
    """A view of FFmpeg's own memory, from which later frames may be predicted."""
    plane = frame.planes[index]
    rows = np.frombuffer(memoryview(plane).toreadonly(), np.uint8).reshape(-1, plane.line_size)
    return rows[: frame.height, : frame.width]


def _is_mirrored(frame: av.VideoFrame) -> bool:
    """Before PyAV 19, `side_data` frees a colour profile's name twice, so a filter first removes that."""
    with suppress(av.FFmpegError, ValueError, KeyError):
        graph = av.filter.Graph()
        source = graph.add_buffer(
            width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
        )
        without_profile = graph.add("sidedata", mode="delete", type="ICC_PROFILE")
        graph.link_nodes(source, without_profile, graph.add("buffersink")).configure()
        graph.push(frame)
        a, b, _, c, d = np.frombuffer(bytes(graph.pull().side_data["DISPLAYMATRIX"]), np.int32)[:5].tolist()
        return bool(a * d < b * c)
    return False
