"""The files that make up a bag, in a form that `rosbags` can open."""

import os
import re
import shutil
import struct
import sys
from pathlib import Path

from egopose_motion import InputError
from egopose_motion.io.files import read_yaml

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

METADATA = "metadata.yaml"
_STORAGE_NAME = re.compile(r"(.*)(\.bag|\.db3|\.mcap)(\.zstd|\.active)?", re.IGNORECASE)
_PART_NUMBER = re.compile(r"(?:_?\d{4}(?:-\d\d){5})?(?:_(\d+))?$")  # ROS 1 also dates each part.
_MCAP = b"\x89MCAP0\r\n"  # The first bytes of such a file.
_ZSTD = b"\x28\xb5\x2f\xfd"
_SUFFIXES = {b"#ROSBAG": ".bag", b"SQLite format 3": ".db3", _MCAP: ".mcap"}
_MCAP_FOOTER = struct.pack("<BQ20x", 2, 20) + _MCAP


def is_storage(path: Path) -> bool:
    return bool(_STORAGE_NAME.fullmatch(path.name)) and not path.name.startswith(".") and path.is_file()


def is_bag(path: Path) -> bool:
    """A bag's folder, its metadata.yaml, or one of its files."""
    if path.is_dir():
        return any(map(is_storage, path.iterdir())) or _listed(path) is not None
    return is_storage(path) or path.name == METADATA


def find_parts(path: Path) -> tuple[list[Path], list[str]]:
    """A bag's files in the order of recording, and the names of those that are missing."""
    if is_storage(path):
        return [path], []
    folder = path if path.is_dir() else path.parent
    # Playing a compressed bag leaves the unpacked file beside the packed one. The shorter name wins.
    files = {
        file.name.removesuffix(".zstd"): file
        for file in sorted(filter(is_storage, folder.iterdir()), reverse=True)
    }
    listed = _listed(folder) or []
    if present := [files[name] for name in listed if name in files]:
        return present, [name for name in listed if name not in files]
    if not files:
        raise InputError(f"{folder} holds no .mcap, .db3 or .bag file. Copy the whole bag")
    parts = sorted(files.values(), key=_recording_and_number)
    if len({_recording_and_number(part)[0] for part in parts}) > 1:
        names = ", ".join(part.name for part in parts)
        raise InputError(f"{folder} holds several bags. Name one of {names}")
    return parts, []


def _listed(folder: Path) -> list[str] | None:
    """The files that metadata.yaml names. All else that it says is in those files too."""
    try:
        names = read_yaml(folder / METADATA)["rosbag2_bagfile_information"]["relative_file_paths"]
        return [Path(name).name.removesuffix(".zstd") for name in names]
    except (InputError, KeyError, TypeError):
        return None


def _recording_and_number(file: Path) -> tuple[str, int]:
    name = _STORAGE_NAME.sub(r"\1", file.name)
    number = _PART_NUMBER.search(name)
    assert number is not None
    return name[: number.start()], int(number[1] or 0)


def prepare(file: Path, scratch: Path) -> tuple[Path, bool]:
    """A file that `rosbags` opens, and whether the recording was cut off. `scratch` names any copy."""
    source = file
    if _start(file).startswith(_ZSTD):
        source = scratch
        with zstd.open(file) as packed, source.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    suffix = next((suffix for magic, suffix in _SUFFIXES.items() if _start(source).startswith(magic)), None)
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
        opened.seek(-len(_MCAP), os.SEEK_END)
        return opened.read() == _MCAP


def _close_mcap(source: Path, target: Path) -> None:
    """Copies the whole records of a file whose recorder died, and ends them with a footer."""
    size = source.stat().st_size
    with source.open("rb") as cut, target.open("wb") as whole:
        whole.write(cut.read(len(_MCAP)))
        while len(head := cut.read(9)) == 9:
            kind, length = struct.unpack("<BQ", head)
            if kind == 0 or length > size - cut.tell():
                break
            whole.write(head + cut.read(length))
        whole.write(_MCAP_FOOTER)
