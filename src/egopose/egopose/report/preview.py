"""A small copy of the input video, encoded as its frames stream by."""

import math
import tempfile
import weakref
from fractions import Fraction
from typing import IO

import av
import cv2
import numpy as np

RATE = 15
"""Frames a second, at most, by default."""
LONGER_SIDE = 320
"""Pixels, at most, by default."""

_BITS_PER_S = 200_000  # At the defaults. Ten minutes of leaves in the wind stay at 15 MB.
# Every browser plays H.264. VP8 is for builds of FFmpeg that lack its encoder.
_ENCODERS = {
    "libx264": ("mp4", {"preset": "superfast", "profile": "baseline", "crf": "29"}),
    "libvpx": ("webm", {"deadline": "realtime", "cpu-used": "8"}),
}


class Preview:
    """An encoder of the preview video. Memory stays flat, because the video grows in a temporary file."""

    def __init__(self, rate: int = RATE, longer_side: int = LONGER_SIDE) -> None:
        self._rate, self._longer_side = rate, longer_side
        self._encoder: _Encoder | None = None
        self._slot = -1

    def add(self, time: float, image: np.ndarray) -> None:
        """`image` is uint8 RGB or grey, of any size. `time` is in seconds from the first frame."""
        slot = math.floor(time * self._rate + 0.25)
        if self._encoder is None:
            size = _fitted_size(image, self._longer_side, self._longer_side, 1)
            bits = round(_BITS_PER_S * self._longer_side / LONGER_SIDE * self._rate / RATE)
            self._encoder, slot = _Encoder(size, self._rate, bits), 0
        if slot > self._slot:
            self._slot = slot
            self._encoder.encode(slot, image)

    def finish(self) -> IO[bytes] | None:
        """The video as a temporary file, for the caller to close. None if no frame was added."""
        encoder, self._encoder, self._slot = self._encoder, None, -1
        return encoder.close() if encoder else None


def media_type(video: bytes) -> str:
    return "video/webm" if video.startswith(b"\x1a\x45\xdf\xa3") else "video/mp4"


class _Encoder:
    def __init__(self, size: tuple[int, int], rate: int, bits_per_s: int) -> None:
        codec = "libx264" if "libx264" in av.codecs_available else "libvpx"
        container, options = _ENCODERS[codec]
        cap = {"maxrate": bits_per_s, "bufsize": 2 * bits_per_s} if codec == "libx264" else {"b": bits_per_s}
        options = options | {name: str(bits) for name, bits in cap.items()}
        self._rate = rate
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  It outlives the encoder.
        self._container = av.open(self._file, "w", format=container)
        # Left to the garbage collector after an error, it could write to a file that is already gone.
        self._close = weakref.finalize(self, self._container.close)
        stream = self._container.add_stream(codec, rate=rate, options=options)
        assert isinstance(stream, av.VideoStream)
        self._size = stream.codec_context.width, stream.codec_context.height = size
        stream.codec_context.pix_fmt = "yuv420p"
        stream.codec_context.thread_count = 1
        stream.codec_context.gop_size = 2 * rate  # Frequent key frames keep the time slider quick.
        self._stream = stream

    def encode(self, slot: int, image: np.ndarray) -> None:
        rgb = letterboxed(image, *self._size)
        planes = np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420), np.uint8)
        frame = av.VideoFrame.from_ndarray(planes, format="yuv420p")
        frame.pts, frame.time_base = slot, Fraction(1, self._rate)
        self._container.mux(self._stream.encode(frame))

    def close(self) -> IO[bytes]:
        self._container.mux(self._stream.encode(None))
        self._close()
        self._file.seek(0)
        return self._file


def _fitted_size(image: np.ndarray, width: int, height: int, most_zoom: float) -> tuple[int, int]:
    """The largest (width, height) of the image's shape that fits. Both are even, as 4:2:0 colour needs."""
    zoom = min(width / image.shape[1], height / image.shape[0], most_zoom)
    return max(2, 2 * round(image.shape[1] * zoom / 2)), max(2, 2 * round(image.shape[0] * zoom / 2))


def letterboxed(image: np.ndarray, width: int, height: int) -> np.ndarray:
    """(height, width, 3). Bars appear only if the camera changes its shape in mid-stream."""
    inner_width, inner_height = _fitted_size(image, width, height, math.inf)
    if max(width - inner_width, height - inner_height) < 8:  # Only the rounding to even sizes.
        inner_width, inner_height = width, height
    # Averaging over areas is quick only at a ratio of exactly two.
    double = cv2.resize(image, (2 * inner_width, 2 * inner_height), interpolation=cv2.INTER_LINEAR)
    small = cv2.resize(double, (inner_width, inner_height), interpolation=cv2.INTER_AREA)
    canvas = np.zeros((height, width, 3), np.uint8)
    top, left = (height - inner_height) // 2, (width - inner_width) // 2
    rgb = cv2.cvtColor(small, cv2.COLOR_GRAY2RGB) if small.ndim == 2 else small
    canvas[top : top + inner_height, left : left + inner_width] = rgb
    return canvas
