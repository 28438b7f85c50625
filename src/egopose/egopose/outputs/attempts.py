"""Files that may fail, as on a disk that fills, without costing the results that were written before."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av

from egopose.outputs.folder import REPORT, write_summary
from egopose_motion import InputError

FAILURES = (InputError, OSError, av.FFmpegError)
_UNWRITTEN = "unwritten"
_SPARE_BYTES = 2**14  # Kept on the disk for the warnings that the summary may still get.

_log = logging.getLogger(__name__)


@contextmanager
def essential(folder: Path) -> Iterator[None]:
    try:
        yield
    except FAILURES as error:
        raise InputError(
            f"cannot write the motion to {folder}: {_cause(error)}. Choose another with -o"
        ) from error


@contextmanager
def optional(name: str, content: dict[str, Any]) -> Iterator[None]:
    """A failure becomes a warning, which the summary's `content` gets too."""
    try:
        yield
    except FAILURES as error:
        warning = f"{name} was not written ({_cause(error)}). The motion is kept"
        _log.warning("%s", warning)
        content.setdefault("warnings", []).append(warning)
        content.setdefault(_UNWRITTEN, []).append(name)


@contextmanager
def summarised(scratch: Path, content: dict[str, Any]) -> Iterator[None]:
    """Writes the summary into a staged folder before the block's `optional` files, and again after them."""
    with essential(scratch.parent):
        write_summary(scratch, content | {"spare": " " * _SPARE_BYTES})
    yield
    with essential(scratch.parent):
        write_summary(scratch, content)


def has_failed(name: str, content: dict[str, Any]) -> bool:
    return name in content.get(_UNWRITTEN, ())


def last_line(folder: Path, content: dict[str, Any], report: bool, main_file: str = "motion.npz") -> str:
    """What a command prints last: the report to open, or else its main file."""
    has_report = report and not has_failed(REPORT, content)
    return f"Open {folder / REPORT}" if has_report else f"Wrote {folder / main_file}"


def _cause(error: BaseException) -> str:
    """The system's own words, since the message around them names a scratch file."""
    return getattr(error.__cause__, "strerror", None) or getattr(error, "strerror", None) or str(error)
