"""Locks on folders, and hidden folders for work in progress. The system frees a killed process's locks."""

import os
import shutil
import stat
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

PREFIX = ".egopose-"
_MEMORY_FOLDER = "/dev/shm"  # A read-only container still has this one.


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Raises BlockingIOError if another has the lock. Gives False where the file system has no locks."""
    with ExitStack() as stack:
        is_held = False
        try:
            if sys.platform != "win32":
                handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_held = True
        except BlockingIOError:
            raise
        except OSError:
            pass
        yield is_held


class Scratch:
    """A new hidden folder, which goes with this object. Making one clears those that killed runs left."""

    def __init__(self, parent: Path | None = None) -> None:
        """Without a `parent`, it is in the temporary folder."""
        parent = parent or Path(tempfile.gettempdir())
        _clear_abandoned(parent)
        stack = ExitStack()
        self.remove = weakref.finalize(self, stack.close)
        while True:
            self.path = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent))
            # Until it is locked, another process may take it for abandoned.
            with suppress(BlockingIOError):
                stack.enter_context(locked(self.path))
                if self.path.is_dir():
                    break
        stack.callback(shutil.rmtree, self.path, ignore_errors=True)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.remove()


def _clear_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(BlockingIOError), locked(folder) as is_held:
            if is_held:
                shutil.rmtree(folder, ignore_errors=True)


def is_writable(folder: Path) -> bool:
    """True if the folder takes new files, or could be made."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


def private_temp_folder() -> Path:
    """A lasting place for caches, where the home is read-only. No other user can put a file in it."""
    try:
        parent = Path(tempfile.gettempdir())
    except FileNotFoundError:
        parent = Path(_MEMORY_FOLDER)
    folder = parent / f"egopose-cache-{os.getuid()}"
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    status = folder.lstat()
    if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
        return folder
    return Path(tempfile.mkdtemp(prefix="egopose-cache-", dir=parent))
