"""The times of images, from the numbers in their names or beside them in a list."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from egopose_motion import limits

UNITS = {"seconds": 10**9, "milliseconds": 10**6, "microseconds": 10**3, "nanoseconds": 1}
"""Nanoseconds in each."""
NUMBER = re.compile(r"\d+(?:\.\d+)?")

_EPOCH_NS = (1e17, 2**31 * 1e9)  # A time in this range is a date, from 1973 to 2038.
_INTERVALS_NS = (2e6, limits.FRAME_INTERVAL_SECONDS * 1e9)  # Between two frames of a camera that is worn.
_LEAST_STEP = 12  # Whole numbers that lie closer count the frames.
_LEAST_STEADY_FRACTION = 0.6  # Of the steps are near the usual one, unlike those between random names.
_STEADY_FACTOR = 2.5
_LARGEST = 1e30
_SECONDS_AND_FRACTION = re.compile(r"(?<!\d)(1\d{9})[_-](\d{9}|\d{6})(?![\d.])")
_DATE = re.compile(
    r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)[T _-]?(\d\d)[-_:.]?(\d\d)[-_:.]?(\d\d)[._-]?(\d{3}|\d{6})(?!\d)"
)


@dataclass(frozen=True)
class Column:
    """One number for each image, as it was written."""

    texts: Sequence[str]
    is_time: bool = False
    """True if a header calls it a time."""
    unit: str | None = None
    """One of `UNITS`, if a header states it."""


@dataclass(frozen=True)
class Times:
    """The stamps of a series of images."""

    stamps: list[int]
    """Nanoseconds."""
    unit: str
    is_guessed: bool
    """True unless the unit was stated, or the numbers are dates or decimal seconds."""

    @property
    def are_dates(self) -> bool:
        return _EPOCH_NS[0] < self.stamps[len(self.stamps) // 2] < _EPOCH_NS[1]


def times_in_names(stems: Sequence[str]) -> Times | None:
    numbers = [
        NUMBER.findall(_DATE.sub(_as_seconds, _SECONDS_AND_FRACTION.sub(r"\1.\2", stem))) for stem in stems
    ]
    if len({len(each) for each in numbers}) != 1:
        return None
    return times_in(Column(texts) for texts in zip(*numbers, strict=True))


def times_in(columns: Iterable[Column]) -> Times | None:
    """From the first of the columns that are most surely times. None if all count frames, or are no times."""
    found = filter(None, map(_times, columns))
    return min(found, key=lambda times: (not times.are_dates, times.is_guessed), default=None)


def _times(column: Column) -> Times | None:
    values = np.sort(np.array(column.texts, float))
    steps = np.diff(values[np.abs(values) < _LARGEST])
    if len(steps) < len(values) - 1 or np.count_nonzero(steps) <= len(steps) / 2:
        return None
    step = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    is_decimal = any("." in text for text in column.texts)
    may_count = not (column.is_time or is_decimal)
    fitting = [name for name, ns in UNITS.items() if _INTERVALS_NS[0] <= step * ns <= _INTERVALS_NS[1]]
    if may_count and "seconds" in fitting:
        return None
    dates = [name for name in fitting if _EPOCH_NS[0] < np.median(values) * UNITS[name] < _EPOCH_NS[1]]
    steady = np.mean((steps > step / _STEADY_FACTOR) & (steps < step * _STEADY_FACTOR))
    if column.unit or dates:
        unit, is_guessed = column.unit or dates[0], False
    elif fitting and not (may_count and (step < _LEAST_STEP or steady < _LEAST_STEADY_FRACTION)):
        unit, is_guessed = fitting[0], not (is_decimal and fitting[0] == "seconds")
    else:
        return None
    return Times([int(Decimal(text) * UNITS[unit]) for text in column.texts], unit, is_guessed)


def _as_seconds(date: re.Match[str]) -> str:
    year, month, day, hour, minute, second = map(int, date.groups()[:6])
    try:
        return f"{datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp():.0f}.{date[7]}"
    except ValueError:
        return date[0]
