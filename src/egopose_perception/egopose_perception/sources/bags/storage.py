"""The files that make up a bag. A launch reads this module in a Python with only rosdep's packages."""

import re
from pathlib import Path

from egopose_motion import InputError
from egopose_motion.io.files import read_yaml

METADATA = "metadata.yaml"
_STORAGE_NAME = re.compile(r"(.*)(\.bag|\.db3|\.mcap)(\.zstd|\.active)?", re.IGNORECASE)
_PART_NUMBER = re.compile(r"(?:(?:_?\d{4}(?:-\d\d){5})?_(\d+))?$")  # ROS 1 also dates each part.
MCAP_MAGIC = b"\x89MCAP0\r\n"
_SUFFIXES = {b"#ROSBAG": ".bag", b"SQLite format 3": ".db3", MCAP_MAGIC: ".mcap"}


def suffix_of(start: bytes) -> str | None:
    """By a file's first bytes. None unless it is a bag's."""
    return next((suffix for magic, suffix in _SUFFIXES.items() if start.startswith(magic)), None)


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
