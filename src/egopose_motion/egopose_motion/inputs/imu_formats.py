"""IMU recordings from text files, with what each device's format says beyond its header."""

import csv
import gzip
import io
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError
from egopose_motion.inputs import imu_axes, imu_files
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_checks import Units, checked_apart
from egopose_motion.inputs.imu_stamps import TIME_UNITS, Samples
from egopose_motion.inputs.imu_table import ACCEL, GRAVITY, GYRO, Table, read_table, sensor_in_name
from egopose_motion.inputs.imu_tobii import read_tobii
from egopose_motion.io.files import decode_text, read_bytes, read_text

_PEEKED_BYTES = 256
_PLAIN_NAMES = {"time", "gyrox", "gyroy", "gyroz", "accelx", "accely", "accelz"}
_SI: dict[str, str | None] = {"time": "s", GYRO: "rad/s", ACCEL: "m/s²", GRAVITY: "m/s²"}
_GCSV_SCALES = {"time": "tscale", GYRO: "gscale", ACCEL: "ascale"}
_GCSV_AXES = "ulb"  # Where the three axes point once the orientation string has been applied.
_NEON_AXES = "rfu"
_INVISIBLE_AXES = "rdf"


def load_imu(paths: Sequence[Path]) -> ImuRecording:
    """Reads one table, a gyro's and an accelerometer's, one of such a pair, or the folder that holds them.

    The times stay on the file's own clock, in seconds.
    """
    if not 1 <= len(paths) <= 2:
        raise InputError(f"an IMU is one file, or a gyro's and an accelerometer's. {len(paths)} were named")
    files = [imu_files.in_folder(path) if path.is_dir() else path for path in map(Path, paths)]
    tables = {path: _read(path) for path in files}
    gyro_path, accel_path = (_holder(sensor, tables) for sensor in (GYRO, ACCEL))
    gyro, accel = tables[gyro_path], tables[accel_path]
    if _is_sensor_logger(accel):
        accel = _total_acceleration(accel, accel_path)
    name = " and ".join(dict.fromkeys([gyro_path.name, accel_path.name]))
    gyro_samples, accel_samples, time_unit = gyro.sensors[GYRO], accel.sensors[ACCEL], gyro.units["time"]
    if accel.units["time"] != time_unit:
        gyro_samples, accel_samples, time_unit = _in_seconds(gyro, GYRO), _in_seconds(accel, ACCEL), "s"
    units = Units(time_unit, gyro.units[GYRO], accel.units[ACCEL])
    track, warnings = checked_apart(gyro_samples, accel_samples, name, units)
    warnings = tuple(dict.fromkeys([*gyro.warnings, *accel.warnings, *warnings]))
    return ImuRecording(track, name, _stated_axes(gyro, track.accel), warnings=warnings)


def _holder(sensor: str, tables: dict[Path, Table]) -> Path:
    """The file that holds `sensor`. A sibling that was not named is added to `tables`."""
    holders = [path for path, table in tables.items() if sensor in table.sensors]
    if len(holders) > 1:
        raise InputError(f"{holders[0]} and {holders[1]} both hold the {sensor}. Name one recording")
    if holders:
        return holders[0]
    named = next(iter(tables))
    beside = imu_files.sibling(named, sensor)
    if beside is None or sensor not in tables.setdefault(beside, _read(beside)).sensors:
        raise InputError(f"{named} has no {sensor} columns, and both sensors are needed. Name that file too")
    return beside


def _read(path: Path) -> Table:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is a zip archive or a workbook. Unpack it, or save the sheet as CSV")
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data, path)
    if "\0" in decode_text(data[:_PEEKED_BYTES]):
        raise InputError(f"{path} is not text. Name an IMU's table, an MP4 with telemetry, or a bag")
    text = decode_text(data)
    if text.lstrip().startswith(("{", "[")):
        return read_tobii(text, path)
    table = read_table(text, path)
    if table.preamble.keys() & _GCSV_SCALES.values() or path.suffix.lower() == ".gcsv":
        return _scaled_gcsv(table, path)
    if _is_sensor_logger(table):
        return replace(table, units=_SI | {"time": "ns"})
    if set(table.names) >= _PLAIN_NAMES:
        return replace(table, units={key: unit or _SI[key] for key, unit in table.units.items()})
    return table


def _unzipped(data: bytes, path: Path) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            text = file.read(limits.TEXT_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or cut-off gzip file. Copy it again") from error
    if len(text) > limits.TEXT_BYTES:
        raise InputError(f"{path} unpacks to over the limit of {limits.TEXT_BYTES // 10**6} MB. Split it")
    return text


def _in_seconds(table: Table, sensor: str) -> Samples:
    samples = table.sensors[sensor]
    return Samples(samples.time * TIME_UNITS[table.units["time"] or "s"], samples.values)


def _scaled_gcsv(table: Table, path: Path) -> Table:
    """Gyroflow's log holds counts, and above them the factors to s, rad/s and g."""
    scales = {}
    for part in ("time", *table.sensors.keys() & _GCSV_SCALES):
        key = _GCSV_SCALES[part]
        try:
            scales[part] = float(table.preamble[key].replace(",", "."))
        except (KeyError, ValueError):
            scales[part] = np.nan
        if not 0 < scales[part] < np.inf:
            raise InputError(f"{path} lacks a line `{key},NUMBER` above its header. Add it, above zero")
    with np.errstate(over="ignore"):
        sensors = {
            sensor: Samples(samples.time * scales["time"], samples.values * scales[sensor])
            for sensor, samples in table.sensors.items()
            if sensor in scales
        }
    return replace(table, sensors=sensors, units=_SI | {ACCEL: "g"})


def _is_sensor_logger(table: Table) -> bool:
    return set(table.names) >= {"time", "secondselapsed", "x", "y", "z"}


def _total_acceleration(table: Table, path: Path) -> Table:
    """Sensor Logger's Accelerometer.csv lacks gravity, and by default iOS gives the opposite sign."""
    if "total" in path.name.lower():
        return table
    uncalibrated = "uncalibrated" in path.name.lower()
    beside = None if uncalibrated else imu_files.sibling(path, ACCEL)
    if beside and "total" in beside.name.lower() and ACCEL in (total := _read(beside)).sensors:
        return total
    samples, warnings = table.sensors[ACCEL], table.warnings
    if not uncalibrated:
        samples = Samples(samples.time, samples.values + _gravity_at(samples.time, path))
    settings = _logger_settings(path.with_name("Metadata.csv"))
    if "platform" not in settings:
        warnings += (
            f"{path.name}: there is no Metadata.csv, so Android's sign was assumed, not that of iOS",
        )
    native_ios = settings.get("platform") == "ios" and settings.get("standardisation") != "true"
    return replace(
        table,
        sensors={ACCEL: Samples(samples.time, -samples.values) if native_ios else samples},
        units=table.units | {ACCEL: "g" if native_ios and uncalibrated else "m/s²"},
        warnings=warnings,
    )


def _gravity_at(time: np.ndarray, path: Path) -> np.ndarray:
    beside = imu_files.sibling(path, GRAVITY) if sensor_in_name(path) else None
    gravity = _read(beside).sensors.get(GRAVITY) if beside else None
    if gravity is None:
        raise InputError(
            f"{path} is Sensor Logger's acceleration without gravity. "
            "Put Gravity.csv or TotalAcceleration.csv beside it"
        )
    gravity = gravity[np.argsort(gravity.time)]
    return np.column_stack([np.interp(time, gravity.time, axis) for axis in gravity.values.T])


def _logger_settings(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    try:
        return next(csv.DictReader(read_text(path).lower().split("\n")), {})
    except csv.Error:
        return {}


def _stated_axes(table: Table, accel: np.ndarray) -> str | None:
    order = imu_axes.signed_order(table.preamble.get("orientation", ""))
    if order is not None:
        letters = imu_axes.letters_of(imu_axes.matrix_of(_GCSV_AXES) @ order)
    elif {"timestamp", "gyrox", "accelerationx", "roll"} <= set(table.names):
        # Of Pupil's two devices, only Neon has the magnetometer that gives a yaw.
        letters = _NEON_AXES if "yaw" in table.filled else _INVISIBLE_AXES
    else:
        return None
    # Loggers often leave a default orientation in place. Axes that gravity contradicts are not passed on.
    return letters if letters and imu_axes.is_upright(letters, accel) else None
