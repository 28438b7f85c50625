"""One text table of IMU samples, read by the names and units in its header."""

import re
from array import array
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.imu_stamps import TIME_UNITS, Samples
from egopose_motion.inputs.table_cells import DELIMITERS, rows_after, split_cells, to_number, to_time

GYRO, ACCEL, GRAVITY = "gyro", "accelerometer", "gravity"
PLAIN_HEADER = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"

_HEADER_LINES = 200  # The header is among the first so many.
_LONGEST_HEADER = 20_000  # Characters.
_MOST_UNREADABLE = 0.1  # Fraction of the rows.
# Names are matched in lower case, without their unit, spaces or punctuation. The best time comes first.
_TIME_NAMES = (
    r".*headerstamp",
    r"epoch?(time)?|unixtime(stamp)?",
    r"(imu|sensor)?timestamps?|stamp",
    r"time|t|ts",
    r"(seconds|time)?elapsed(time)?|seconds?|secs?|millis|micros|datetime",
)
_SENSOR_NAMES = {
    GYRO: r"gyr(o|os|oscope)?|g|w|wrss|omega|ang(ular)?(vel|velocity|rate)|rotationrate",
    ACCEL: r"acc(l|el|eleration|elerometer)?|a|arss|(lin|linear|total|raw)acc(el|eleration)?",
}
_UNIT_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msec|millis(econds?)?",
    "µs": r"[uµμ]s(ec)?|micros(econds?)?",
    "ns": r"ns|nsec|nanos(econds?)?",
    "rad/s": r"rad(ians?)?(s|sec|ps|s1)",
    "deg/s": r"(deg(rees?)?|°|º)(s|sec|s1)|dps",
    "m/s²": r"m(s|sec)[2²]|mss|mps2",
    "g": r"gs?",
    "mg": r"mg",
}
_SENSOR_OF_UNIT = {"rad/s": GYRO, "deg/s": GYRO, "m/s²": ACCEL, "g": ACCEL, "mg": ACCEL}


@dataclass(frozen=True, eq=False)
class Table:
    """What one file holds, in the file's own units."""

    sensors: dict[str, Samples]
    """By GYRO, ACCEL or GRAVITY."""
    units: dict[str, str | None]
    """The stated unit of "time" and of each sensor."""
    names: tuple[str, ...] = ()
    """Of the columns, in lower case without units or punctuation."""
    filled: tuple[str, ...] = ()
    """The names of the columns that have a value in the first row."""
    preamble: dict[str, str] = field(default_factory=dict)
    """The lines of the form `key,value` above the header."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Header:
    delimiter: str
    names: list[str]
    units: list[str | None]
    time: int
    sensors: dict[str, list[int]]
    guessed: bool = False
    """True if the columns were taken as x, y and z by their order."""


def sensor_in_name(path: Path) -> str | None:
    for sensor, word in ((GYRO, "gyr"), (GRAVITY, "gravity"), (ACCEL, r"accel|accl|(?<![a-z])acc(?![a-z])")):
        if re.search(word, path.name.lower()):
            return sensor
    return None


def read_table(text: str, path: Path) -> Table:
    lines = text.split("\n")
    start, header = _find_header(lines, path)
    if lines[start + 1 :] and (with_units := _with_row_of_units(header, lines[start + 1])):
        header, lines[start + 1] = with_units, ""
    wanted = [header.time, *(column for columns in header.sensors.values() for column in columns)]
    rows, first_row, warnings = _read_rows(lines, start, header, wanted, path)
    for column, values in zip(wanted, rows.T, strict=True):
        _check_column(values[np.isfinite(values)], f"column {column + 1} of {path}")
    blocks = dict(zip(header.sensors, np.split(rows[:, 1:], len(header.sensors), axis=1), strict=True))
    blank = {sensor: np.isnan(values).all(axis=1) for sensor, values in blocks.items()}
    neither = np.all(list(blank.values()), axis=0)
    # Some loggers give each sensor rows of its own.
    sensors = {name: Samples(rows[:, 0], values)[~blank[name] | neither] for name, values in blocks.items()}
    if header.guessed:
        warnings.append(f"{path.name}: the header names no axes, so the columns were taken as x, y and z")
    pairs = (split_cells(line, header.delimiter) for line in lines[:start])
    preamble = {cells[0].strip().lower(): cells[1].strip() for cells in pairs if len(cells) > 1}
    names = tuple(filter(None, header.names))
    filled = tuple(name for name, cell in zip(header.names, first_row, strict=False) if cell.strip())
    return Table(sensors, _stated_units(header, path), names, filled, preamble, tuple(warnings))


def _check_column(values: np.ndarray, name: str) -> None:
    if not len(values):
        raise InputError(f"{name} is blank. Export it again with that reading")
    # Read as a decimal, the 1,010 that follows 990 is smaller than the whole numbers around it.
    size = np.abs(values)
    broken = size[size % 1 != 0]
    hundreds = (size >= 100) & (size < 1000)
    if len(broken) and broken.min() > 1 and broken.max() < 100 and hundreds.mean() > 0.01:
        raise InputError(f"{name} seems to have thousands separators. Save it without them")


def _stated_units(header: _Header, path: Path) -> dict[str, str | None]:
    time = header.units[header.time]
    units = {"time": time if time in TIME_UNITS else None}
    for sensor, columns in header.sensors.items():
        stated = sorted({unit for n in columns if (unit := header.units[n]) and unit in _SENSOR_OF_UNIT})
        if len(stated) > 1 or any((_SENSOR_OF_UNIT[unit] == GYRO) != (sensor == GYRO) for unit in stated):
            raise InputError(f"{path} gives its {sensor} in {' and '.join(stated)}. Check the header")
        units[sensor] = stated[0] if stated else None
    return units


def _with_row_of_units(header: _Header, line: str) -> _Header | None:
    """The header with the units that stand below it, or None if `line` is not such a row."""
    cells = split_cells(line, header.delimiter)
    below = [_unit(cell.lower().strip(" []()")) for cell in cells[: len(header.units)]]
    if not any(below):
        return None
    return replace(header, units=[own or unit for own, unit in zip_longest(header.units, below)])


def _find_header(lines: list[str], path: Path) -> tuple[int, _Header]:
    for number, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in DELIMITERS:
            if len(line) < _LONGEST_HEADER and (header := _header(line, delimiter, path)):
                return number, header
    first = next((line.strip() for line in lines if line.strip()), None)
    found = (
        "is empty"
        if first is None
        else f"has no header that names an IMU's columns: it starts {first[:60]!r}"
    )
    raise InputError(f"{path} {found}. Start it with the line {PLAIN_HEADER}")


def _header(line: str, delimiter: str, path: Path) -> _Header | None:
    cells = split_cells(line.lstrip("#% ") if delimiter == " " else line, delimiter)
    if len(cells) < 4:
        return None
    names, units = map(list, zip(*map(_name_and_unit, cells), strict=True))
    times = [n for pattern in _TIME_NAMES for n, name in enumerate(names) if re.fullmatch(pattern, name)]
    if not times:
        return None
    sensors = {}
    for sensor, word in _SENSOR_NAMES.items():
        if columns := _axes(names, rf"(field|imu)?(({word}){{0}}|{{0}}(axis)?({word}))", path):
            sensors[sensor] = columns
    if not sensors and (columns := _axes(names, "{0}(axis|value)?", path)):
        by_unit = _SENSOR_OF_UNIT.get(units[columns[0]] or "")
        named = sensor_in_name(path)
        if kind := (named if named == GRAVITY else by_unit or named):
            sensors[kind] = columns
    if sensors:
        return _Header(delimiter, names, units, times[0], sensors)
    if len(names) == 4 and times == [0] and (named := sensor_in_name(path)):
        return _Header(delimiter, names, units, 0, {named: [1, 2, 3]}, guessed=True)
    return None


def _axes(names: list[str], pattern: str, path: Path) -> list[int]:
    """The columns of x, y and z, or none. `pattern` has {0} for the axis."""
    found = [[n for n, name in enumerate(names) if re.fullmatch(pattern.format(a), name)] for a in "xyz"]
    if not all(found):
        return []
    if several := next((columns for columns in found if len(columns) > 1), None):
        numbers = " and ".join(str(column + 1) for column in several[:2])
        raise InputError(f"columns {numbers} of {path} name the same reading. Remove or rename one")
    return [columns[0] for columns in found]


def _name_and_unit(cell: str) -> tuple[str, str | None]:
    """A unit stands in brackets, or after the name as in `time_ms`."""
    text = cell.strip().lower()
    if bracketed := re.search(r"[\[(]([^\[(]*?)[\])]", text):
        return _bare(text.replace(bracketed[0], "")), _unit(bracketed[1])
    for gap in re.finditer(r"[_ ]", text[:60]):
        if unit := _unit(text[gap.end() :]):
            return _bare(text[: gap.start()]), unit
    return _bare(text), _unit(text) if text.startswith(("milli", "micro", "second")) else None


def _bare(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name)


def _unit(text: str) -> str | None:
    spelled = re.sub(r"[\s/^_*·.-]|per", "", text)
    return next((unit for unit, pattern in _UNIT_SPELLINGS.items() if re.fullmatch(pattern, spelled)), None)


def _read_rows(
    lines: list[str], start: int, header: _Header, wanted: list[int], path: Path
) -> tuple[np.ndarray, list[str], list[str]]:
    """The (rows, len(wanted)) numbers, the cells of the first row, and a warning if rows were unreadable."""
    numbers = array("d")
    first_row: list[str] = []
    unreadable, first_fault = 0, ""
    for number, cells in rows_after(lines, start, header.delimiter):
        try:
            if len(cells) <= max(wanted) or any(cell.strip() for cell in cells[len(header.names) :]):
                raise ValueError(f"has {len(cells)} cells, and the header has {len(header.names)}")
            try:
                row = [float(cells[column]) for column in wanted]
            except ValueError:
                row = [to_time(cells[wanted[0]]), *(to_number(cells[column]) for column in wanted[1:])]
        except ValueError as error:
            unreadable, first_fault = unreadable + 1, first_fault or f"line {number} {error}"
            continue
        numbers.extend(row)
        first_row = first_row or cells
    rows = np.array(numbers).reshape(-1, len(wanted))
    if unreadable > max(2, _MOST_UNREADABLE * len(rows)):
        raise InputError(f"{path}, {first_fault}. Each row must have plain numbers under the header's names")
    if not len(rows):
        raise InputError(f"{path} has a header and no samples. Check that it is the right recording")
    warning = f"{path.name}: {unreadable} lines could not be read, and were left out: {first_fault}"
    return rows, first_row, [warning] if unreadable else []
