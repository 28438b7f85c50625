"""A pipe, which can be read only once, as a copy that can be read again and again."""

import math
import select
import weakref
from pathlib import Path

from egopose_motion.io.scratch import Scratch

_PIECE_BYTES = 2**20
_PATIENCE_S = 0.2  # Between looks at whether to stop.


class Pipe:
    """This copy grows in the temporary folder as far as its readers ask, so the pipe need never end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fault: str | None = None
        """Why the copy ended before the pipe did."""
        self._scratch = Scratch()
        self._copy = self._scratch.path / "copy"
        self._source = path.open("rb", buffering=0)
        self._file = self._copy.open("w+b", buffering=0)
        self._size = 0
        self._has_ended = False
        for file in (self._source, self._file):
            weakref.finalize(self, file.close)

    def start(self, count: int) -> bytes:
        """The first so many bytes, or all if there are fewer."""
        while self._size < count and not self._has_ended:
            self._pull()
        return self.read_at(0, count)

    def read_at(self, offset: int, most: int) -> bytes:
        """Waits for at least one byte. Empty at the end."""
        while self._size <= offset and not self._has_ended:
            self._pull()
        self._file.seek(offset)
        return self._file.read(most)

    def whole(self, suffix: str = "", most: float = math.inf) -> Path:
        """Waits for the pipe's end, or for over `most` bytes. The file lasts as long as this object."""
        while not self._has_ended and self._size <= most:
            self._pull()
        return self._copy.rename(self._copy.with_suffix(suffix))

    def stop(self) -> None:
        self._has_ended = True

    def _pull(self) -> None:
        try:
            if select.select([self._source], [], [], _PATIENCE_S)[0]:
                piece = self._source.read(_PIECE_BYTES)
                self._has_ended |= not piece
                self._file.seek(self._size)
                while piece:
                    written = self._file.write(piece)
                    self._size, piece = self._size + written, piece[written:]
        except OSError as error:
            self._has_ended = True
            self.fault = (
                f"{self.path} was not read to its end, since its copy failed ({error.strerror}). "
                "Set TMPDIR to a folder with more room"
            )


class PipeReader:
    """One pass over a pipe's copy, as the file that FFmpeg reads."""

    def __init__(self, pipe: Pipe) -> None:
        self._pipe, self._offset = pipe, 0

    def read(self, most: int) -> bytes:
        try:
            data = self._pipe.read_at(self._offset, most)
        except KeyboardInterrupt:  # It cannot pass through FFmpeg. It ends the recording, as for a camera.
            self._pipe.stop()
            return b""
        self._offset += len(data)
        return data
