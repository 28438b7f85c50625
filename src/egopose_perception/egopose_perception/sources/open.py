"""Opens a video file, a bag, a folder of images or a camera device, by what the path is."""

import math
from pathlib import Path

from egopose_motion import InputError
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.base import FrameSource
from egopose_perception.sources.folder import FolderSource
from egopose_perception.sources.video import VideoSource


def open_source(
    source: str | Path,
    colour: bool = False,
    fps: float | None = None,
    topic: str | None = None,
    info_topic: str | None = None,
) -> FrameSource:
    """The frames of a video file, a bag, a folder of images or a camera device.

    `fps` is the rate of a folder's images. Without it they are timed by their names, or taken as 30 Hz.
    `topic` and `info_topic` choose the images and the `camera_info` of a bag that has several.
    """
    path = Path(source).expanduser()
    if fps is not None and not 0 < fps < math.inf:
        raise InputError(f"the frame rate must be above zero, not {fps:g}")
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a video file, a bag, a folder of images or a camera")
    if is_bag(path):
        from egopose_perception.sources.bags.source import BagSource

        return BagSource(path, colour, topic, info_topic)
    if topic or info_topic:
        raise InputError(f"{path} is not a bag, and so has no topic {topic or info_topic}. Leave that out")
    return FolderSource(path, colour, fps) if path.is_dir() else VideoSource(path, colour)
