"""Frames from a video file, a pipe, or the chapters of one recording."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import av

from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, limits
from egopose_motion.motion import RATE
from egopose_perception.sources import chapters
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.pictures import Pictures
from egopose_perception.sources.pipe import Pipe
from egopose_perception.sources.timeline import Timed, Timeline
from egopose_perception.sources.video_file import VideoFile, open_container

# A file without an index may seek too far. These are tried in turn, and the last is no seek at all.
_SEEK_LEADS_S = (0.0, 10.0, math.inf)


class VideoSource(FrameSource):
    """Video that FFmpeg decodes."""

    lends_frames = False
    """True to get grey images that may be read-only, which saves copying each."""
    longest_colour_side = math.inf
    """Pixels. A larger colour image is reduced to this, while its `grey` keeps the full size."""

    def __init__(
        self,
        path: Path,
        colour: bool,
        fps: float | None = None,
        stream: str | None = None,
        files: Sequence[Path] = (),
        pipe: Pipe | None = None,
    ) -> None:
        """`files` are the chapters, or a `pipe`'s whole copy, where `path` only names the recording."""
        super().__init__(path, colour)
        self._fps, self._pipe = fps, pipe
        self.endless = self.live or (pipe is not None and not files)
        self.files = list(files or [path])
        """Those that can be opened, in order."""
        self._parts = self._open_parts(stream)
        first = self._parts[0]
        self.frame_count = sum(part.frame_count for part in self._parts) or None
        self._pixel_aspect = first.pixel_aspect
        self._speed = (first.rate or RATE) / first.capture_rate if first.capture_rate else 1.0
        self._first_stamp: int | None = None
        self._can_seek = first.has_stamps and not (first.may_restart or fps or self.endless)
        if not first.may_restart:
            self.longest_gap_s = limits.GAP_SECONDS
        self._assumptions += first.assumptions + ([] if fps else _assumed_rate(first))

    @property
    def warnings(self) -> list[str]:
        return super().warnings + ([self._pipe.fault] if self._pipe and self._pipe.fault else [])

    def stop(self) -> None:
        if self._pipe is not None:
            self._pipe.stop()

    def _open(self, file: Path) -> av.container.InputContainer:
        if self._pipe is None:
            return open_container(file, file)
        return open_container(self._pipe if self.endless else file, self.path)

    def _open_parts(self, stream: str | None) -> list[VideoFile]:
        """A camera whose battery died has left its last chapter without an index."""
        parts: list[VideoFile] = []
        for file in self.files:
            try:
                parts.append(VideoFile(self.path if self._pipe else file, partial(self._open, file), stream))
            except InputError as error:
                if not parts:
                    raise
                self.assume(f"the recording ends before its chapter {file.name}: {error}")
                break
        del self.files[len(parts) :]
        if lone := chapters.after_missing(self.files):
            self.assume(f"{self.path} lacks a chapter before {lone.name}, and was joined there")
        return parts

    def _frames(self, start_s: float) -> Iterator[Frame]:
        pictures = Pictures(self._pixel_aspect, self.lends_frames, self.longest_colour_side)
        for each in self._timed_from(start_s):
            if each.time < start_s:
                continue
            try:
                grey = pictures.grey(each.item)
                colour = pictures.colour(each.item) if self._colour else None
            except InputError as error:
                raise InputError(f"{self.path}: {error}") from error
            if colour is None:
                yield Frame(each.time, grey, joined=each.joined)
            else:
                yield Frame(each.time, colour, grey, each.joined)

    def _timed_from(self, start_s: float) -> Iterator[Timed[av.VideoFrame]]:
        """Decoding begins at the key frame before this time, if the file can seek."""
        for lead in _SEEK_LEADS_S:
            seek_s = max(start_s - lead, 0.0) if self._can_seek else 0.0
            timeline = Timeline(
                name=str(self.path),
                warn=self._warn,
                longest_gap_s=self.longest_gap_s,
                period=round(SECOND * self._speed / (self._parts[0].rate or RATE)),
                fps=self._fps,
                live=self.live,
                origin=self._first_stamp if seek_s else None,
            )
            timed = timeline.follow(self._stamped(seek_s))
            first = next(timed, None)
            if seek_s:
                self._faults.clear()  # A seek may land among packets that cannot be decoded alone.
            if first is not None and (not seek_s or first.time <= start_s):
                self._first_stamp = timeline.origin
                return chain([first], timed)
            if not seek_s:
                break
        return iter(())

    def _stamped(self, seek_s: float) -> Iterator[tuple[int, av.VideoFrame]]:
        """With the nanoseconds in which they were filmed. Each chapter begins where the last one ends."""
        played_s = seek_s and (seek_s + (self._first_stamp or 0) / SECOND) / self._speed
        offset_s = 0.0
        for part in self._parts:
            if part is self._parts[-1] or played_s <= offset_s + part.duration_s:
                for stamp, frame in part.stamped(played_s - offset_s, self._warn):
                    yield round((stamp + offset_s * SECOND) * self._speed), frame
            offset_s += part.duration_s


def _assumed_rate(file: VideoFile) -> list[str]:
    if file.rate is None:
        return [f"{file.name} states no frame rate, so {RATE:g} fps was assumed. --fps sets the rate"]
    if file.capture_rate is not None:
        return [
            f"{file.name} plays at {file.rate:.4g} fps, and was timed at the {file.capture_rate:g} fps at "
            "which its tag says that it was filmed. --fps sets the rate"
        ]
    return []
