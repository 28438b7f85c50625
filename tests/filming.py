"""Small videos of a moving texture, in the forms that devices and editors write."""

from fractions import Fraction

import av
import cv2
import numpy as np

_WALL = cv2.resize(np.random.default_rng(0).integers(40, 216, (8, 80), np.uint8), (640, 64))


def pictures(count, first=0):
    """(count, 48, 64) grey."""
    return np.array([_WALL[:48, n : n + 64] for n in range(first, first + count)])


def add_track(container, images, rate=30, codec="libx264", **settings):
    options = {"qp": "0", "g": "10", "preset": "ultrafast"} if codec == "libx264" else {}
    height, width = images[0].shape[:2]
    stream = container.add_stream(codec, rate=rate, width=width, height=height, options=options)
    stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    for name, value in settings.items():
        setattr(stream.codec_context, name, value)
    return stream


def fill(container, stream, images, rate=30):
    for number, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="gray")
        frame.pts, frame.time_base = number, Fraction(1, rate)
        container.mux(stream.encode(frame))
    container.mux(stream.encode())


def write(path, images, rate=30, tags=None, codec="libx264", **settings):
    with av.open(str(path), "w", options={"movflags": "use_metadata_tags"} if tags else {}) as container:
        container.metadata.update(tags or {})
        fill(container, add_track(container, images, rate, codec, **settings), images, rate)
    return path


def assert_shows(source, images, rate=30):
    frames = list(source)
    np.testing.assert_allclose([frame.time for frame in frames], np.arange(len(images)) / rate, atol=1e-3)
    assert np.abs(np.array([frame.measured for frame in frames], int) - images).mean() < 2
