"""Reads a table of both wrists' positions, by the names and units in its header."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_motion import stamps
from egopose_motion.errors import InputError
from egopose_motion.inputs.table_cells import DELIMITERS, rows_after, split_cells, to_number, to_time
from egopose_motion.inputs.wrist_track import WristTrack
from egopose_motion.io.files import read_text
from egopose_motion.skeleton import SIDES

PLAIN_HEADER = "time,left_x,left_y,left_z,right_x,right_y,right_z"

_HEADER_LINES = 200  # The header is among the first so many.
_LONGEST_HEADER = 20_000  # Characters.
_LONGEST_INTERVAL_S = 0.5
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
# Names are matched in lower case, without spaces or punctuation. Each may end in its unit.
_PART = "(?:wrist|hand|controller)?"
_NAMES = (
    rf"(?:t|time|timestamp|stamp)({'|'.join(_SECONDS)})?",
    *(
        rf"{_PART}(?:{side}|{side[0]}){_PART}(?:p|pos|position)?{axis}({'|'.join(_METRES)})?"
        for side in SIDES
        for axis in "xyz"
    ),
)


class _Header(NamedTuple):
    line: int
    delimiter: str
    width: int
    columns: list[int]
    """Of the time and the six coordinates."""
    factors: list[float]
    """From each one's unit to seconds or metres."""


def load_wrists(path: str | os.PathLike[str], scale: float = 1.0) -> WristTrack:
    """Reads a table with the columns time, left_x, left_y, left_z, right_x, right_y and right_z.

    They are in seconds and metres, unless their names end in a unit. `scale` is the metres in a unit of
    positions whose names do not. A wrist that is not tracked has empty cells, NaN or zeros.
    """
    path = Path(path).expanduser()
    lines = read_text(path).split("\n")
    header = _find_header(lines, path, scale)
    rows = _read_rows(lines, header, path) * header.factors
    rows = rows[np.isfinite(rows[:, 0])]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    rows = rows[~stamps.strays(rows[:, 0])]
    if len(rows) < 2:
        raise InputError(
            f"{path} needs wrists at two or more different times. Check that it is the right file"
        )
    if (interval := np.median(np.diff(rows[:, 0]))) > _LONGEST_INTERVAL_S:
        raise InputError(
            f"{path} has a row every {interval:g} s. Give at least two a second, "
            "or state the times' unit in their column's name, as in time_ms"
        )
    return WristTrack(rows[:, 0], rows[:, 1:].reshape(-1, 2, 3))


def _find_header(lines: list[str], path: Path, scale: float) -> _Header:
    for number, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in DELIMITERS:
            cells = split_cells(line[:_LONGEST_HEADER].lstrip("#%"), delimiter)
            names = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
            found = [
                [
                    (column, match[1])
                    for column, name in enumerate(names)
                    if (match := re.fullmatch(pattern, name))
                ]
                for pattern in _NAMES
            ]
            if not all(found):
                continue
            if twice := next((each for each in found[1:] if len(each) > 1), None):
                raise InputError(
                    f"columns {twice[0][0] + 1} and {twice[1][0] + 1} of {path} name the same coordinate. "
                    "Remove or rename one"
                )
            columns, (time_unit, *units) = zip(*(each[0] for each in found), strict=True)
            factors = [_SECONDS.get(time_unit, 1.0), *(_METRES.get(unit, scale) for unit in units)]
            return _Header(number, delimiter, len(cells), list(columns), factors)
    raise InputError(f"{path} has no header that names both wrists' columns. Start it with {PLAIN_HEADER}")


def _read_rows(lines: list[str], header: _Header, path: Path) -> np.ndarray:
    """(rows, 7). A last line that was cut short is left out."""
    rows = []
    listed = list(rows_after(lines, header.line, header.delimiter))
    for number, cells in listed:
        is_short = len(cells) <= max(header.columns)
        if is_short and number == listed[-1][0]:
            continue
        try:
            if is_short or any(cell.strip() for cell in cells[header.width :]):
                raise ValueError(f"has {len(cells)} cells, and the header has {header.width}")
            time, *coordinates = (cells[column] for column in header.columns)
            rows.append([to_time(time), *map(to_number, coordinates)])
        except ValueError as error:
            raise InputError(
                f"{path}, line {number} {error}. Give a number or an empty cell under each name"
            ) from error
    return np.array(rows).reshape(-1, len(_NAMES))
