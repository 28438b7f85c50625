"""A text table of fixes, read by the names and units in its header."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_control.localisation.fixes import Fix
from egopose_motion import InputError
from egopose_motion.inputs.table_cells import DELIMITERS, split_cells
from egopose_motion.io.files import read_text

DEFAULT_STD_M = 0.2
_DEFAULT_HEADING_STD_RAD = 0.2
_PLAIN_HEADER = "time,x,y,heading,std"
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_COMMENT = re.compile(r"#(?![A-Z]{3}|N/A)")  # But not a spreadsheet's error, such as #REF!.
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_RADIANS = {"rad": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180}
_COLUMNS = {  # The spellings of each name, and its units. The longer of two like names comes first.
    "time": ("timestamp|time|t", _SECONDS),
    "x": ("x", _METRES),
    "y": ("y", _METRES),
    "heading_std": ("(?:heading|yaw)[ _-]?(?:std|sigma)", _RADIANS),
    "heading": ("heading|yaw", _RADIANS),
    "std": ("std|sigma", _METRES),
}
_REQUIRED = ("time", "x", "y")


class _Column(NamedTuple):
    number: int
    factor: float
    """To seconds, metres or radians."""


def read_fixes(path: Path, std: float = DEFAULT_STD_M) -> list[Fix]:
    """`std` is the error in metres along each axis, for the rows that state none."""
    if not 0 <= std < math.inf:
        raise InputError(f"the fixes' error must be 0 m or more, not {std:g}")
    fixes = []
    for line, row in _rows(path):
        try:
            fixes.append(_to_fix(row, std))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}. Correct or remove that row") from error
    if not fixes:
        raise InputError(f"{path} has a header and no fixes. Check that it is the right table")
    return fixes


def _to_fix(row: dict[str, float], default_std: float) -> Fix:
    if missing := [name for name in _REQUIRED if name not in row]:
        raise InputError(f"it has no {missing[0]}")
    std, heading_std = row.get("std", default_std), row.get("heading_std", _DEFAULT_HEADING_STD_RAD)
    if min(std, heading_std) < 0:
        raise InputError("its error is negative")
    if abs(row.get("heading", 0.0)) > 2 * math.tau:
        raise InputError("its heading is too large for radians. For degrees, call the column heading_deg")
    covariance = np.diag([std * std] * 2)
    return Fix(
        row["time"], complex(row["x"], row["y"]), covariance, row.get("heading"), heading_std * heading_std
    )


def _rows(path: Path) -> Iterator[tuple[int, dict[str, float]]]:
    """Each line's number, and the values that it has."""
    lines = read_text(path).split("\n")
    start, delimiter, columns = _find_header(lines, path)
    width = len(_cells(lines[start], delimiter))
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        if not line.strip(f' \t"{delimiter}') or _COMMENT.match(line) or line == lines[start]:
            continue
        cells = _cells(line, delimiter)
        if any(cells[width:]):
            raise InputError(f"{path}, line {number} has more cells than the header. Check its separators")
        texts = {name: cells[column.number] for name, column in columns.items() if column.number < len(cells)}
        given = {name: text for name, text in texts.items() if text.lower() not in _BLANKS}
        where = f"{path}, line {number}"
        yield number, {name: _number(text, where) * columns[name].factor for name, text in given.items()}


def _find_header(lines: list[str], path: Path) -> tuple[int, str, dict[str, _Column]]:
    for number, line in enumerate(lines):
        for delimiter in DELIMITERS:
            columns = _columns(_cells(line.lstrip("# "), delimiter), path)
            if all(name in columns for name in _REQUIRED):
                return number, delimiter, columns
    raise InputError(f"{path} has no header that names time, x and y. Start it with the line {_PLAIN_HEADER}")


def _columns(cells: list[str], path: Path) -> dict[str, _Column]:
    """A unit stands in brackets, or after the name as in `heading_deg`."""
    columns = {}
    for number, cell in enumerate(cells):
        for name, (spellings, units) in _COLUMNS.items():
            pattern = rf"(?:{spellings})(?:[ _]*[(\[](.+)[)\]]|[ _]({'|'.join(units)}))?"
            if (found := re.fullmatch(pattern, cell.lower())) is None:
                continue
            unit = found[1] or found[2]
            if unit and unit not in units:
                raise InputError(f"{path} gives {name} in {unit!r}. Use one of {', '.join(units)}")
            if name in columns:
                raise InputError(f"{path} has two columns for {name}. Remove or rename one")
            columns[name] = _Column(number, units[unit] if unit else 1.0)
            break
    return columns


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in split_cells(line, delimiter)]


def _number(text: str, where: str) -> float:
    try:
        return float(text.replace("\u2212", "-").replace(",", "."))
    except ValueError:
        raise InputError(f"{where} has {text[:30]!r} where a number belongs. Write it as in 1.5") from None
