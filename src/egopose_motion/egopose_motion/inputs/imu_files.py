"""Which files make up an IMU recording: those named, their evident siblings, or those in a folder."""

import re
from collections.abc import Iterable
from pathlib import Path

from egopose_motion.errors import InputError
from egopose_motion.inputs.imu_table import ACCEL, GRAVITY, GYRO, sensor_in_name

_SUFFIXES = {".csv", ".tsv", ".txt", ".gcsv", ".gz", ""}
_EUROC = ("imu0/data.csv", "mav0/imu0/data.csv")
# MetaWear also puts each sensor's rate into its file's name.
_SENSOR_WORDS = re.compile(r"(total)?acc[a-z]*|gyr[a-z]*|gravity|[\d.]+ ?hz")
_MOST_LISTED = 8


def in_folder(folder: Path) -> Path:
    """The file of the folder's one recording: its only table, or that of its gyro."""
    tables = _tables(folder)
    named = [path for path in tables if "imu" in path.name.lower() or path.suffix.lower() == ".gcsv"]
    named = [path for path in named if sensor_in_name(path) is None]
    gyros = _calibrated([path for path in tables if sensor_in_name(path) == GYRO])
    euroc = [folder / name for name in _EUROC if (folder / name).is_file()]
    found = named + gyros or euroc or [path for path in tables if path.suffix.lower() == ".csv"]
    if not found:
        raise InputError(f"{folder} holds no IMU table. Name the file itself")
    if len(found) > 1:
        raise InputError(f"{folder} holds several tables. Name the IMU's: {_listed(found)}")
    return found[0]


def sibling(path: Path, sensor: str) -> Path | None:
    """The file beside `path` whose name differs only in naming `sensor`."""
    if sensor_in_name(path) is None:
        return None
    same = [each for each in _tables(path.parent) if _recording(each) == _recording(path) and each != path]
    found = _calibrated([each for each in same if sensor_in_name(each) == sensor])
    if sensor == ACCEL:
        found = [each for each in found if "total" in each.name.lower()] or found
    if len(found) > 1 and sensor != GRAVITY:
        raise InputError(f"several files may hold the {sensor} of {path}. Name one too: {_listed(found)}")
    return found[0] if found else None


def _tables(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}. Check the path") from error
    return [p for p in paths if p.suffix.lower() in _SUFFIXES and not p.name.startswith(".") and p.is_file()]


def _calibrated(paths: list[Path]) -> list[Path]:
    return [path for path in paths if "uncalibrated" not in path.name.lower()] or paths


def _recording(path: Path) -> str:
    return _SENSOR_WORDS.sub("", path.name.lower())


def _listed(paths: Iterable[Path]) -> str:
    names = [path.name for path in paths]
    return ", ".join(names[:_MOST_LISTED]) + (" and more" if len(names) > _MOST_LISTED else "")
