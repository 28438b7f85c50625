"""The numbers on each line of a file of head poses."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.pose_header import PoseHeader, names_angles, read_header
from egopose_motion.inputs.table_cells import split_cells, to_number, to_time
from egopose_motion.io.files import read_text

LAYOUT = "`time x y z qx qy qz qw` (TUM), or the 12 or 16 numbers of a matrix"
POSE_WIDTH = 7
"""A position and a quaternion."""
TUM_WIDTH = 1 + POSE_WIDTH


class PoseRows(NamedTuple):
    """A file's numbers. With a `header`, they are any time, the position and the quaternion, with w last."""

    numbers: np.ndarray
    lines: list[int]
    header: PoseHeader | None
    warnings: list[str]


def read_rows(path: Path) -> PoseRows:
    rows: list[list[float]] = []
    lines: list[int] = []
    header: PoseHeader | None = None
    title, width, warnings = "", 0, []
    text = read_text(path).rstrip().split("\n")
    for number, line in enumerate(text, start=1):
        cells = _cells(line.partition("#")[0], header)
        words = list(filter(None, cells))
        if not rows and not _mostly_numbers(words):
            header = read_header(line) or header
            title = line if line.strip() else title
            continue
        if not words or line.startswith("```"):
            continue
        if len(cells) == header.width if header else len(words) < len(cells) == (width or TUM_WIDTH):
            words = cells  # Empty cells are missing values.
        elif header and not rows and len(words) == len(header.time + header.pose):
            header = _without_other_words(header)
        if not rows and header is None:
            warnings += _unread_header(path, title, len(words))
        width = width or len(words)
        if number == len(text) and len(words) < width:
            warnings.append(f"{path} is cut off in its last line, which is left out")
        elif len(words) != width or width < (max(header.time + header.pose) + 1 if header else POSE_WIDTH):
            raise InputError(f"{path}, line {number} has {len(words)} numbers. Each line must be {LAYOUT}")
        else:
            try:
                rows.append(_named(words, header) if header else list(map(to_number, words)))
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}. Each line must be {LAYOUT}") from error
            lines.append(number)
    if not rows:
        raise InputError(f"{path} holds no poses. Each line must be {LAYOUT}")
    if header and header.assumed:
        warnings.append(
            f"{path} has several poses a line, and that of {header.assumed} was read. "
            "For another, put `head` in the names of its columns"
        )
    return PoseRows(np.array(rows), lines, header, warnings)


def _without_other_words(header: PoseHeader) -> PoseHeader:
    """For a header that is a part of a comment."""
    used = sorted(header.time + header.pose)
    time, pose = ([used.index(column) for column in columns] for columns in (header.time, header.pose))
    return header._replace(width=len(used), time=time, pose=pose)


def _unread_header(path: Path, title: str, width: int) -> list[str]:
    """`title` is the line above the numbers, in which no pose was found."""
    if width not in (len(title.lstrip("#% ").split()), len(re.split(r"[,;\t]", title.strip()))):
        return []
    if names_angles(title):
        raise InputError(f"{path} has three angles for each rotation. Write a quaternion, as in {LAYOUT}")
    unread = f"the header of {path} names no pose, so its columns were taken in TUM's order. "
    return [f"{unread}Call them time, x, y, z, qx, qy, qz and qw"] if width == TUM_WIDTH else []


def _named(cells: list[str], header: PoseHeader) -> list[float]:
    time = [to_time(cells[column]) for column in header.time]
    seconds = [time[0] + 1e-9 * time[1]] if len(time) == 2 else time
    return seconds + [to_number(cells[column]) for column in header.pose]


def _mostly_numbers(words: list[str]) -> bool:
    numbers = [word for word in words if re.match(r"[-+.]?\d|nan$", word, re.I)]
    return len(numbers) > len(words) / 2


def _cells(line: str, header: PoseHeader | None) -> list[str]:
    """Two commas or semicolons in a row have an empty cell between them."""
    # Brackets around a vector go. Those around one number stay, since a spreadsheet means a minus by them.
    text = re.sub(r"(\(\d+[.,]?\d*\))|[()\[\]]", r"\1", line).replace("\u2212", "-")
    if header is not None:
        for delimiter in ";\t|,":
            if len(cells := split_cells(text, delimiter)) == header.width:
                return [cell.strip() for cell in cells]
    text = text.replace('"', "").strip()
    text = re.sub(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:)", "T", text)  # A date and its time are one cell.
    # A comma is a decimal mark where something else parts the numbers.
    if re.search(r"[\d.]\s+[-+\d.]|[;|]", text) and re.search(r"\d,\d", text):
        text = text.replace(",", ".")
    return re.split(r"\s*[,;|]\s*|\s+", text)
