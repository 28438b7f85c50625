"""A bag's files and messages, in a form that `rosbags` can open."""

import os
import re
import shutil
import struct
import sys
from pathlib import Path

from egopose_motion import InputError
from egopose_perception.sources.bags.storage import MCAP_MAGIC, suffix_of

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_ZSTD = b"\x28\xb5\x2f\xfd"
_MCAP_FOOTER = struct.pack("<BQ20x", 2, 20) + MCAP_MAGIC


def prepare(file: Path, scratch: Path) -> tuple[Path, bool]:
    """A file that `rosbags` opens, and whether the recording was cut off. `scratch` names any copy."""
    source = file
    if _start(file).startswith(_ZSTD):
        source = scratch
        with zstd.open(file) as packed, source.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    suffix = suffix_of(_start(source))
    if suffix is None:
        raise InputError(f"{file} is not a ROS bag: it is neither MCAP, sqlite3 nor ROS 1. Check the file")
    usable = scratch.with_suffix(suffix)
    if suffix == ".mcap" and not _is_closed(source):
        _close_mcap(source, usable)
        return usable, True
    # rosbags goes by the suffix, and hands sqlite the path as a URI without escaping it.
    if source.suffix == suffix and not re.search("[?#%]", str(source)):
        return source, False
    usable.symlink_to(source.absolute())
    return usable, False


def unpacked(data: bytes) -> bytes:
    """A ROS 2 message, which the recorder may have compressed on its own. CDR starts with a zero."""
    return zstd.decompress(data) if data[:4] == _ZSTD else data


def _start(file: Path) -> bytes:
    with file.open("rb") as opened:
        return opened.read(16)


def _is_closed(mcap: Path) -> bool:
    with mcap.open("rb") as opened:
        opened.seek(-len(MCAP_MAGIC), os.SEEK_END)
        return opened.read() == MCAP_MAGIC


def _close_mcap(source: Path, target: Path) -> None:
    """Copies the whole records of a file whose recorder died, and ends them with a footer."""
    size = source.stat().st_size
    with source.open("rb") as cut, target.open("wb") as whole:
        whole.write(cut.read(len(MCAP_MAGIC)))
        while len(head := cut.read(9)) == 9:
            kind, length = struct.unpack("<BQ", head)
            if kind == 0 or length > size - cut.tell():
                break
            whole.write(head + cut.read(length))
        whole.write(_MCAP_FOOTER)
