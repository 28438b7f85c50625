"""Tells pictures from a detector's files. This module is quick to import, unlike the detector."""

from pathlib import Path

from egopose_motion.detections.reading import SUFFIXES
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.suffixes import IMAGE_SUFFIXES, VIDEO_SUFFIXES

_PICTURES_PER_TEXT = 2  # A detector writes a file for each image, so fewer are only notes.
_STANDARD_INPUT = "-"


def is_video(path: Path) -> bool:
    """True for any source of frames. A detector's files are none, even where its images lie beside them."""
    if not path.exists():
        return (
            path.suffix.lower() in VIDEO_SUFFIXES
            or path.parent == Path("/dev")
            or str(path) == _STANDARD_INPUT
        )
    if not path.is_dir():
        return path.suffix.lower() not in SUFFIXES
    suffixes = [file.suffix.lower() for file in path.iterdir()]
    pictures = sum(suffix in (*IMAGE_SUFFIXES, *VIDEO_SUFFIXES) for suffix in suffixes)
    return is_bag(path) or pictures > _PICTURES_PER_TEXT * sum(suffix in SUFFIXES for suffix in suffixes)
