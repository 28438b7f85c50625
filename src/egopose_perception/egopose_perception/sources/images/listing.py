"""A text file that lists images, perhaps with their times, as those of TUM RGB-D and EuRoC do."""

import csv
import os
import re
import statistics
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from egopose_motion import InputError
from egopose_motion.io.files import decode_text, read_text
from egopose_perception.sources.images.series import Series, in_time_order
from egopose_perception.sources.images.times import Column, times_in, times_in_names
from egopose_perception.sources.suffixes import IMAGE_SUFFIXES, VIDEO_SUFFIXES

_VIDEO_AS_TEXT = ("#EXTM3U", "ffconcat", "YUV4MPEG2")  # With which these formats start.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_IMAGE = "|".join(map(re.escape, IMAGE_SUFFIXES))
_NAMES_IMAGE = re.compile(rf"(?:{_IMAGE})\b", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,3})?")
# Between spaces: a number, a quoted text, a path that may hold spaces itself, or a word.
_WORD = re.compile(rf'({_NUMBER.pattern})(?!\S)|"([^"]*)"|(\S.*?(?:{_IMAGE}))(?!\S)|(\S+)', re.IGNORECASE)
_LONGEST_LINE = 2000  # Characters.
_TIME_NAME = re.compile(r"time|stamp|^(t|ts|secs?|seconds|millis|micros|nanos|[mnuµ]s)(\b|_)")
_UNIT_NAMES = {
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|msec|millis(econds?)?",
    "microseconds": "[uµμ]s(ec)?|micros(econds?)?",
    "nanoseconds": "ns|nsecs?|nanos(ec|econds?)?",
}
_LEAST_RISING_FRACTION = 0.8  # Of a list's steps. With fewer it is sorted, and not mended as it is read.


def is_text(start: bytes) -> bool:
    """By a file's first bytes. False for the playlists and plain videos that FFmpeg reads."""
    text = decode_text(start[: len(start) // 4 * 4] or start)
    return (
        bool(text)
        and not _CONTROL.search(text)
        and "\ufffd" not in text[:-1]
        and not text.startswith(_VIDEO_AS_TEXT)
    )


def names_images(start: bytes) -> bool:
    return is_text(start) and bool(_NAMES_IMAGE.search(decode_text(start)))


def read_list(file: Path, name: Path) -> list[Series]:
    """A series for each column of images. Their paths start from the folder of `name`."""
    lines = [line.strip() for line in read_text(file).split("\n") if len(line) < _LONGEST_LINE]
    numbers = [n for n, line in enumerate(lines) if _NAMES_IMAGE.search(line) and not line.startswith("#")]
    delimiter = statistics.mode(_delimiter(lines[n]) for n in numbers) if numbers else " "
    rows = {n: _cells(lines[n], delimiter) for n in numbers}
    layout = statistics.mode(map(_layout, rows.values())) if rows else ""
    if "i" not in layout:
        cure = f"If it is an IMU's, give it as --imu {name}, or if it holds poses, as --head-poses {name}"
        if name.suffix.lower() in VIDEO_SUFFIXES:
            cure = "A failed download or a Git LFS pointer leaves such a file. Fetch it again"
        raise InputError(f"cannot open {name} as a video: it is a table or text that lists no images. {cure}")
    sound = [n for n in numbers if _layout(rows[n]) == layout]
    odd = sorted(set(numbers) - set(sound))
    faults = [f"{len(odd)} lines of {name} were unreadable, first line {odd[0] + 1}"] if odd else []
    table = list(zip(*(rows[n] for n in sound), strict=False))
    header = _header(lines[: sound[0]], delimiter, len(layout))
    images = [index for index, kind in enumerate(layout) if kind == "i"]
    named_times = [each for each in header or () if _TIME_NAME.search(each)]
    found = []
    for index in images:
        files, columns = _paths(table[index], name), _time_columns(table, layout, header, index)
        if named_times and not columns:
            faults.append(f"the column {named_times[0]!r} of {name} holds no plain numbers, and was not used")
        detail = header[index] if header else files[0].parent.name
        title = f"{name.name} {detail}" if len(images) > 1 else name.name
        found.append(replace(_series(title, files, columns), faults=tuple(faults)))
    return found


def _series(title: str, files: list[Path], columns: list[Column]) -> Series:
    times = times_in(columns) or times_in_names([file.stem for file in files])
    rising = [before < after for before, after in pairwise(times.stamps)] if times else []
    if sum(rising) < _LEAST_RISING_FRACTION * len(rising):
        return in_time_order(title, files, times)
    return Series(title, files, times)


def _delimiter(line: str) -> str:
    without_decimal_commas = re.sub(r"(?<!\S)\d+,\d+(?=\s|$)", "", line)
    return next((each for each in "\t;|," if each in without_decimal_commas), " ")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return ["".join(groups) for groups in _WORD.findall(line)]
    cells = [
        cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _layout(cells: Sequence[str]) -> str:
    """A letter for each cell: i for an image, n for a number and - for anything else."""
    kinds = (
        "i" if c.lower().endswith(IMAGE_SUFFIXES) else "n" if _NUMBER.fullmatch(c) else "-" for c in cells
    )
    return "".join(kinds).rstrip("-")


def _header(lines: Sequence[str], delimiter: str, count: int) -> list[str] | None:
    """The columns' names in lower case, from the last of these lines that calls one a time or a file."""
    for line in reversed(lines):
        names = _cells(re.sub(r" +([\[(])", r"\1", line.lstrip("#% ").lower()), delimiter)
        is_whole = len(names) == count or (len(names) > count and delimiter != " ")
        if is_whole and any(_TIME_NAME.search(each) or re.search("file|path", each) for each in names):
            return names
    return None


def _time_columns(
    table: list[tuple[str, ...]], layout: str, header: list[str] | None, image: int
) -> list[Column]:
    """Those that may time the images of a column, with the nearest before it first."""
    indices = sorted(
        (n for n, kind in enumerate(layout) if kind == "n"), key=lambda n: (n > image, abs(n - image))
    )
    numbers = {n: [cell.replace(",", ".") for cell in table[n]] for n in indices}
    if header is None:
        return [Column(texts) for texts in numbers.values()]
    units = {n: _unit(header[n]) for n in indices}
    for n in indices:
        is_pair = (units[n], units.get(n + 1)) == ("seconds", "nanoseconds")
        if is_pair and all(text.isdigit() and len(text) <= 9 for text in numbers[n + 1]):
            parts = zip(numbers[n], numbers[n + 1], strict=True)
            return [Column([f"{s.partition('.')[0]}.{ns:0>9}" for s, ns in parts], True, "seconds")]
    return [Column(numbers[n], True, units[n]) for n in indices if _TIME_NAME.search(header[n])]


def _unit(name: str) -> str | None:
    last_word = (re.findall(r"[^\W_]+", name) or [""])[-1]
    return next((unit for unit, spellings in _UNIT_NAMES.items() if re.fullmatch(spellings, last_word)), None)


def _paths(cells: Sequence[str], name: Path) -> list[Path]:
    """EuRoC keeps the images in `data`, and a list that was made elsewhere may have stale folders."""
    written = [Path(cell.replace("\\", "/")) for cell in cells]
    for kept_parts in (0, 2, 1):  # Of each path's end, or 0 for all.
        for folder in (name.parent, name.parent / "data", Path()):
            if any(
                os.path.isfile(folder.joinpath(*each.parts[-kept_parts:]))
                for each in (*written[:3], written[-1])
            ):
                return [folder.joinpath(*each.parts[-kept_parts:]) for each in written]
    raise InputError(
        f"{name} lists images that do not exist, such as {name.parent / written[0]}. Keep it beside them"
    )
