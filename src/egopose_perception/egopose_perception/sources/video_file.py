"""One file, pipe or camera as FFmpeg decodes it, with the stamps that it states."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import av

from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, limits
from egopose_motion.motion import RATE
from egopose_perception.sources import streams
from egopose_perception.sources.pipe import Pipe, PipeReader

Opener = Callable[[], av.container.InputContainer]
Warn = Callable[[str, str], None]

# FFmpeg must not follow a playlist out to the network.
_OPTIONS: dict[str, Any] = {"options": {"protocol_whitelist": "file"}}
if int(av.__version__.partition(".")[0]) < 19:
    _OPTIONS["metadata_errors"] = "replace"  # Otherwise a title that is not UTF-8 stops the file opening.
_DRAWN_TEXT = ("tty", "bin", "xbin", "adf", "idf")  # The formats in which FFmpeg draws any bytes as letters.
# A video counts as cut off if it ends sooner than its header says by more than both of these.
_MISSING_S = 0.25
_MISSING_FRAMES = 3
_PACKETS_BEFORE_JOIN = 3  # Where two streams were joined, one of the last so many is marked as damaged.
_JOIN_S = 1.0  # A longer step between two packets is such a join.
_PIXEL_ASPECTS = (0.25, 4.0)  # Beyond these, the tag is wrong.


def open_container(content: Path | Pipe, name: Path) -> av.container.InputContainer:
    try:
        readable: Any = PipeReader(content) if isinstance(content, Pipe) else f"file:{content}"
        container = av.open(readable, "r", **_OPTIONS)
    except (av.FFmpegError, OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot open {name} as a video ({reason}). Check that it plays") from error
    if container.format.name in _DRAWN_TEXT:
        container.close()
        raise InputError(f"cannot open {name} as a video (it is text or plain data). Name a video file")
    return container


class VideoFile:
    """What a file's header says of one video stream, and that stream's frames."""

    def __init__(self, name: Path, opener: Opener, wanted_stream: str | None = None) -> None:
        self.name, self._open = name, opener
        with opener() as container:
            stream, self.assumptions = streams.choose_stream(container, name, wanted_stream)
            limits.check_frame(stream.codec_context.width, stream.codec_context.height)
            self._index = stream.index
            self._start_s = float((stream.start_time or 0) * (stream.time_base or 0))
            self.frame_count = stream.frames
            self.duration_s = _stated_duration(container, stream)
            self.may_restart = streams.has_flag(container, av.format.Flags.ts_discont)
            """True for a format whose files can be joined byte by byte, such as MPEG-TS."""
            self.has_stamps = streams.has_stamps(container)
            self.rate = (
                streams.playback_rate(stream) if self.has_stamps else streams.bare_rate(container, stream)
            )
            """Frames a second as it plays, if it says."""
            self.capture_rate = streams.capture_rate(container, stream)
            aspect = float(stream.sample_aspect_ratio or 1)
            self.pixel_aspect = aspect if _PIXEL_ASPECTS[0] <= aspect <= _PIXEL_ASPECTS[1] else 1.0

    def stamped(self, seek_s: float, warn: Warn) -> Iterator[tuple[int, av.VideoFrame]]:
        """With nanoseconds from the stream's start. A seek goes to a key frame, or gives no frame at all."""
        period = 1 / (self.rate or RATE)
        with self._open() as container:
            stream = container.streams[self._index]
            if seek_s > 0 and not _seek(container, stream, self._start_s + seek_s):
                return
            time, latest = -period, 0.0
            for frame in self._decode(container, warn):
                stamp = _stamp(container, frame) if self.has_stamps else None
                if stamp is None and seek_s > 0 and time < 0:
                    return
                time = time + period if stamp is None else stamp - self._start_s
                latest = max(latest, time)
                limits.check_frame(frame.width, frame.height)
                yield round(time * SECOND), frame
        # Matroska counts its duration from zero, not from the first frame.
        missing = self.duration_s - latest - max(self._start_s, 0)
        if self.has_stamps and missing > max(_MISSING_S, _MISSING_FRAMES * period):
            ends = f"its frames end at {latest:.2f} s of {self.duration_s:.2f} s"
            warn(f"damage of {self.name}", f"{self.name} is cut off: {ends}")

    def _decode(self, container: av.container.InputContainer, warn: Warn) -> Iterator[av.VideoFrame]:
        """Every frame that decodes. A damaged packet is passed over."""
        damage = (
            f"damage of {self.name}",
            f"{self.name} is damaged or cut off: some frames could not be decoded",
        )
        marked: int | None = None  # The number of a packet whose mark of damage may be that of a join.
        before: int | None = None
        try:
            for number, packet in enumerate(container.demux(container.streams[self._index])):
                if before is not None and packet.dts is not None and self.may_restart:
                    marked = marked if 0 <= (packet.dts - before) * packet.time_base < _JOIN_S else None
                before = packet.dts
                marked = number if packet.is_corrupt and marked is None else marked
                if marked is not None and (number >= marked + _PACKETS_BEFORE_JOIN or not packet.size):
                    warn(*damage)
                try:
                    yield from (frame for frame in packet.decode() if isinstance(frame, av.VideoFrame))
                except av.FFmpegError:
                    warn(*damage)
        except (av.FFmpegError, OSError) as error:
            warn(damage[0], f"{self.name} is cut off ({error.strerror})")


def _seek(container: av.container.InputContainer, stream: av.stream.Stream, seconds: float) -> bool:
    if stream.time_base is None:
        return False
    try:
        container.seek(int(seconds / stream.time_base), stream=stream)
    except (av.FFmpegError, OSError, OverflowError):
        return False
    return True


def _stamp(container: av.container.InputContainer, frame: av.VideoFrame) -> float | None:
    """AVI stores no presentation times, and those made up for B-frames are out of order."""
    if container.format.name != "avi":
        return frame.time
    return None if frame.dts is None or frame.time_base is None else float(frame.dts * frame.time_base)


def _stated_duration(container: av.container.InputContainer, stream: av.VideoStream) -> float:
    """Seconds of video that the header promises, or 0. The container's own figure includes its sound."""
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        return 3600 * int(tag[1]) + 60 * int(tag[2]) + float(tag[3])
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0
