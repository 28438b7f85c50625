"""Arrays that grow on the disk, so that a long recording takes no more memory than a short one."""

import mmap
import tempfile
import weakref
from contextlib import suppress
from typing import IO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

_HELD_BYTES = 2**19  # A shorter array never reaches the disk.


class _SharedMap(mmap.mmap):
    """Its changes go to the file, so its pages can be dropped at any time."""


class RowFile:
    """Rows of one shape, in a temporary file. Those that a full disk refuses stay in memory."""

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._shape, self._dtype = shape, np.dtype(dtype)
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self._stored_bytes = 0

    def append(self, row: ArrayLike) -> None:
        self._held += np.asarray(row, self._dtype).tobytes()
        if len(self._held) >= _HELD_BYTES:
            self._store()

    def array(self) -> np.ndarray:
        """All the rows. It shares their memory or their file, so nothing can be added afterwards."""
        data: bytearray | mmap.mmap = self._held
        if self._file is not None and self._stored_bytes:
            self._store()
            data = _SharedMap(self._file.fileno(), self._stored_bytes)
            if self._held:
                data = bytearray(data) + self._held
        return np.frombuffer(data, self._dtype).reshape(-1, *self._shape)

    def _store(self) -> None:
        with suppress(OSError):
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  It lives as long as the rows.
                weakref.finalize(self, self._file.close)
            while self._held:
                written = self._file.write(self._held)
                self._stored_bytes += written
                del self._held[:written]


def release(array: np.ndarray) -> None:
    """Frees the memory that reading a `RowFile`'s array has taken. Any other array is left as it is."""
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, _SharedMap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
