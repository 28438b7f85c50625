"""The rows, cells and numbers of a sensor's table, as devices and spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

DELIMITERS = ",;\t| "
_BLANKS = {"", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"}


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split() if delimiter == " " else line.split(delimiter)


def rows_after(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells, past blank lines, comments and repeats of the header."""
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        if line.strip(f' \t"{delimiter}') and not line.startswith(("#", "```")) and line != lines[start]:
            yield number, split_cells(line, delimiter)


def to_time(cell: str) -> float:
    try:
        return to_number(cell)
    except ValueError as error:
        try:
            moment = datetime.fromisoformat(cell.strip())
        except ValueError:
            raise error from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def to_number(cell: str) -> float:
    """NaN for a blank cell."""
    with suppress(ValueError):
        return float(cell)
    text = re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-")
    if text.lower() in _BLANKS:
        return np.nan
    # Of two kinds of mark, the last is the decimal one. A mark that comes twice parts thousands.
    marks = re.findall(r"[.,]", text)
    if len(marks) > 1 and re.fullmatch(r"[-+]?\d{1,3}([.,])\d{3}(\1\d{3})*([.,]\d+)?", text):
        text = text.replace(marks[0], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"has {cell.strip()[:30]!r} where a number belongs") from None
