"""Frames from a video file or a camera device."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from egopose_motion import InputError, limits
from egopose_motion.motion import RATE
from egopose_perception.sources.base import Frame, FrameSource

# FFmpeg must not follow a playlist out to the network.
_OPTIONS: dict[str, Any] = {"options": {"protocol_whitelist": "file"}}
_PYAV = int(av.__version__.partition(".")[0])
if _PYAV < 19:
    _OPTIONS["metadata_errors"] = "replace"  # Otherwise a title that is not UTF-8 stops the file opening.
# Handing a frame's conversion to other threads costs more than doing it.
_CONVERTING: dict[str, Any] = {"threads": 1} if _PYAV >= 17 else {}
# A video counts as cut off if it ends sooner than its header says by more than both of these.
_MISSING_S = 0.25
_MISSING_FRAMES = 3


class VideoSource(FrameSource):
    """A video file or a V4L2 camera, decoded by FFmpeg."""

    def __init__(self, path: Path, colour: bool) -> None:
        super().__init__(path, colour)
        self.live = path.is_char_device()
        with self._open() as container:
            stream = container.streams.video[0]
            limits.check_frame(stream.codec_context.width, stream.codec_context.height)
            self.frame_count = stream.frames or None

    def _open(self) -> av.container.InputContainer:
        try:
            if self.live:
                container = av.open(str(self.path), "r", format="v4l2")
            else:
                container = av.open(f"file:{self.path}", "r", **_OPTIONS)
        except (av.FFmpegError, OSError, ValueError) as error:
            kind = "camera" if self.live else "video"
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"cannot open {self.path} as a {kind} ({reason}). Check that it plays"
            ) from error
        if not container.streams.video:
            container.close()
            raise InputError(f"{self.path} holds no video stream. Name a video file or a folder of images")
        return container

    def _frames(self) -> Iterator[Frame]:
        with self._open() as container:
            stream = container.streams.video[0]
            period = 1 / float(stream.average_rate or stream.guessed_rate or RATE)
            start = None
            time = -period
            # Kept, since setting one up takes longer than converting a frame.
            converters = {
                name: VideoReformatter() for name in (("rgb24", "gray") if self._colour else ("gray",))
            }
            for frame in self._decode(container):
                # AVI stores no presentation times, and those made up for B-frames are out of order.
                stamp = _decoding_time(frame) if container.format.name == "avi" else frame.time
                start = stamp if start is None else start
                time = time + period if stamp is None or start is None else stamp - start
                # Not from `side_data`, which before PyAV 19 frees a colour profile's name twice.
                quarter_turns = round(frame.rotation / 90)
                limits.check_frame(frame.width, frame.height)
                images = (
                    np.rot90(each.reformat(frame, format=name, **_CONVERTING).to_ndarray(), quarter_turns)
                    for name, each in converters.items()
                )
                image, *grey = map(np.ascontiguousarray, images)
                yield Frame(time, image, grey[0] if grey else None)
            stated = _stated_duration(container)
            # Matroska counts its duration from zero, not from the first frame.
            if stated - time - max(start or 0, 0) > max(_MISSING_S, _MISSING_FRAMES * period):
                self.warning = f"{self.path} is cut off: its frames end at {time:.2f} s of {stated:.2f} s"

    def _decode(self, container: av.container.InputContainer) -> Iterator[av.VideoFrame]:
        """Every frame that decodes. A damaged packet is passed over."""
        try:
            for packet in container.demux(container.streams.video[0]):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    frames = None
                if frames is None or packet.is_corrupt:
                    self.warning = f"{self.path} is damaged or cut off: some frames could not be decoded"
                yield from (frame for frame in frames or () if isinstance(frame, av.VideoFrame))
        except (av.FFmpegError, OSError) as error:
            self.warning = f"{self.path} is cut off ({error.strerror})"


def _decoding_time(frame: av.VideoFrame) -> float | None:
    return None if frame.dts is None or frame.time_base is None else float(frame.dts * frame.time_base)


def _stated_duration(container: av.container.InputContainer) -> float:
    """Seconds of video that the header promises, or 0. The container's own figure includes its sound."""
    stream = container.streams.video[0]
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        return 3600 * int(tag[1]) + 60 * int(tag[2]) + float(tag[3])
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0
