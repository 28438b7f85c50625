"""Opens a video file, a bag, images, a pipe or a camera device, by what the path is."""

from pathlib import Path

from egopose_motion import InputError, limits
from egopose_perception.sources import chapters as gopro
from egopose_perception.sources.bags.storage import is_bag, suffix_of
from egopose_perception.sources.base import FrameSource
from egopose_perception.sources.choices import Choices, check_choices
from egopose_perception.sources.device import DeviceMode, DeviceSource
from egopose_perception.sources.images import listing, search
from egopose_perception.sources.images.source import ImageSource
from egopose_perception.sources.pipe import Pipe
from egopose_perception.sources.video import VideoSource

STANDARD_INPUT = "-"
_PEEKED_BYTES = 512
_INDEXED = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"AVI ")  # Among the first bytes of MP4 and AVI.


def open_source(
    source: str | Path,
    colour: bool = False,
    fps: float | None = None,
    topic: str | None = None,
    info_topic: str | None = None,
    *,
    rotate: int = 0,
    stream: str | int | None = None,
    chapters: bool = False,
) -> FrameSource:
    """The frames of a video file, a bag, a folder or list of images, a pipe or a camera device.

    `fps` is the rate at which they were filmed, in place of their own times. A camera is asked for it.
    `topic` and `info_topic` choose the images and the `camera_info` of a bag that has several.
    `rotate` turns the pictures clockwise by 90, 180 or 270 degrees.
    `stream` chooses among a video's streams by number, or among a folder's series of images by name.
    With `chapters`, a GoPro's file goes on through the later chapters beside it.
    """
    path = Path("/dev/stdin" if str(source) == STANDARD_INPUT else source).expanduser()
    check_choices(fps, rotate)
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a video file, a bag, a folder of images or a camera")
    choices = Choices(colour, fps, topic, info_topic, None if stream is None else str(stream))
    if path.is_fifo():
        frames = _from_pipe(Pipe(path), choices)
    elif is_bag(path):
        frames = _from_bag(path, choices)
    else:
        choices.refuse_topics(path)
        frames = _from_folder(path, choices) if path.is_dir() else _from_file(path, choices, chapters)
    frames.quarter_turns = int(rotate) // 90
    return frames


def _from_bag(path: Path, choices: Choices, pipe: Pipe | None = None) -> FrameSource:
    from egopose_perception.sources.bags.source import BagSource

    if choices.stream is not None:
        raise InputError(
            f"{pipe.path if pipe else path} is a bag. Choose its images with --topic, not --stream"
        )
    return BagSource(path, choices.colour, choices.topic, choices.info_topic, choices.fps, pipe)


def _from_folder(folder: Path, choices: Choices) -> FrameSource:
    if files := search.chapters_in(folder):
        return VideoSource(folder, choices.colour, choices.fps, choices.stream, files)
    return ImageSource(folder, choices.colour, choices.fps, choices.stream, search.series_in(folder))


def _from_file(path: Path, choices: Choices, with_chapters: bool) -> FrameSource:
    if path.is_char_device():
        return DeviceSource(path, choices.colour, DeviceMode(fps=choices.fps or 0.0), choices.stream)
    if listing.is_text(_start(path)):
        return ImageSource(path, choices.colour, choices.fps, choices.stream, listing.read_list(path, path))
    files = gopro.chapters_from(path)
    video = VideoSource(path, choices.colour, choices.fps, choices.stream, files if with_chapters else [path])
    if len(files) > 1 and not with_chapters:
        video.assume(
            f"{path} was read without its next chapter, {files[1].name}. Name their folder to join them"
        )
    return video


def _from_pipe(pipe: Pipe, choices: Choices) -> FrameSource:
    """A stream is read as it comes. What has an index, or is no video, is first copied whole."""
    start = pipe.start(_PEEKED_BYTES)
    if not start:
        raise InputError(f"nothing came through {pipe.path}. Check the program that writes to it")
    if suffix := suffix_of(start):
        return _from_bag(pipe.whole(suffix), choices, pipe)
    choices.refuse_topics(pipe.path)
    if listing.is_text(start):
        series = listing.read_list(pipe.whole(most=limits.TEXT_BYTES), pipe.path)
        return ImageSource(pipe.path, choices.colour, choices.fps, choices.stream, series)
    files = [pipe.whole()] if start[4:8] in _INDEXED or start[8:12] in _INDEXED else []
    return VideoSource(pipe.path, choices.colour, choices.fps, choices.stream, files, pipe)


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_PEEKED_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path") from error
