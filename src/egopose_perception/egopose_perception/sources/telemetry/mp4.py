"""The few facts in an MP4's header that FFmpeg does not give without decoding."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

GPMF = b"gpmd"  # The codecs of the tracks that may hold an IMU.
CAMM = b"camm"
_MOST_BOXES = 10_000  # Side by side.
_LONGEST_SETTINGS = 1_000_000  # Bytes. GoPro reserves about 25,000.
_MATRIX_AT = {0: 40, 1: 52}  # Bytes into a track's header, by its version.


@dataclass(frozen=True)
class Track:
    codec: bytes
    """The sample entry's four letters, such as `avc1`, `gpmd` or `camm`."""
    quarter_turns: int | None
    """Clockwise, from the stored picture to the displayed one. None if it is mirrored or skewed."""


@dataclass(frozen=True)
class Header:
    tracks: tuple[Track, ...]
    """In the order of FFmpeg's streams. A file that is not an MP4 has none."""
    settings: bytes
    """GoPro's settings for the whole video, as GPMF."""

    @property
    def has_telemetry(self) -> bool:
        return any(track.codec in (GPMF, CAMM) for track in self.tracks)


@dataclass(frozen=True)
class _Box:
    file: BinaryIO
    start: int
    end: int

    def find(self, *names: bytes) -> Iterator["_Box"]:
        """The boxes at this path. Damage ends a level."""
        at = self.start
        for _ in range(_MOST_BOXES):
            head = _Box(self.file, at, self.end).read(16)
            if len(head) < 8:
                return
            size, name = struct.unpack_from(">I4s", head)
            body = at + 8
            if size == 1:
                size, body = int.from_bytes(head[8:]), at + 16
            end = min(at + size, self.end) if size else self.end
            if end < body:
                return
            if name == names[0]:
                box = _Box(self.file, body, end)
                yield from box.find(*names[1:]) if names[1:] else [box]
            at = end

    def read(self, most: int) -> bytes:
        self.file.seek(self.start)
        return self.file.read(min(most, self.end - self.start))

    def first(self, most: int, *names: bytes) -> bytes:
        return next((box.read(most) for box in self.find(*names)), b"")


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        movie = next(_Box(file, 0, file.seek(0, io.SEEK_END)).find(b"moov"), None)
        if movie is None:
            return Header((), b"")
        tracks = tuple(
            Track(
                codec=track.first(16, b"mdia", b"minf", b"stbl", b"stsd")[12:],
                quarter_turns=_quarter_turns(track.first(100, b"tkhd")),
            )
            for track in movie.find(b"trak")
        )
        return Header(tracks, movie.first(_LONGEST_SETTINGS, b"udta", b"GPMF"))


def _quarter_turns(track_header: bytes) -> int | None:
    at = _MATRIX_AT.get(track_header[0]) if track_header else None
    if at is None or len(track_header) < at + 20:
        return None
    a, b, _, c, d = np.sign(struct.unpack_from(">5i", track_header, at)).tolist()
    return {(1, 0, 0, 1): 0, (0, 1, -1, 0): 1, (-1, 0, 0, -1): 2, (0, -1, 1, 0): 3}.get((a, b, c, d))
