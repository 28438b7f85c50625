"""The video beside the estimated body, as an animation small enough for a README.

It is a WebP, since a GIF of the same size has room for only six shades of the video.
"""

import io
from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from egopose.report.sketch import Sketch
from egopose_motion import InputError, Motion
from egopose_motion.io.files import replacing
from egopose_perception.sources.base import Frame

MOST_BYTES = 1_000_000
_RATE = 10  # Frames a second.
_HEIGHT, _SKETCH_WIDTH = 210, 400
_QUALITIES = (45, 35, 25, 15, 5)  # Tried in turn, until the file is small enough.


def check_name(path: Path) -> None:
    if path.suffix.lower() != ".webp":
        raise InputError(f"cannot write an animation to {path}. End its name with .webp")


def write_animation(path: Path, motion: Motion, frames: Iterable[Frame]) -> None:
    """`frames` are the grey video that `motion` was estimated from. The file stays under `MOST_BYTES`."""
    check_name(path)
    sketch = Sketch(motion, _SKETCH_WIDTH, _HEIGHT)
    images: list[Image.Image] = []
    for frame in frames:
        if frame.time * _RATE > len(images) - 0.01:
            width = round(frame.image.shape[1] * _HEIGHT / frame.image.shape[0])
            video = cv2.resize(frame.image, (width, _HEIGHT), interpolation=cv2.INTER_AREA)
            body = sketch.draw(int(np.abs(motion.time - frame.time).argmin()))
            images.append(Image.fromarray(np.hstack([cv2.cvtColor(video, cv2.COLOR_GRAY2RGB), body])))
    for quality in _QUALITIES:
        file = io.BytesIO()
        images[0].save(
            file, "WEBP", save_all=True, append_images=images[1:], duration=1000 // _RATE, quality=quality
        )
        if len(file.getvalue()) < MOST_BYTES:
            with replacing(path) as scratch:
                scratch.write_bytes(file.getvalue())
            return
    raise InputError(f"{motion.duration:.0f} s do not fit in an animation of 1 MB. Use a shorter video")
