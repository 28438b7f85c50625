"""Keypoints in a table: a row for each person, or a row for each point."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np

from egopose_motion.detections import marker_headers
from egopose_motion.detections.layouts import LAYOUTS
from egopose_motion.detections.listing import Listing
from egopose_motion.detections.marker_headers import Rows
from egopose_motion.errors import InputError
from egopose_motion.inputs.table_cells import to_number
from egopose_motion.io.files import read_text

_CONFIDENCE = "confidence|conf|score|visibility|vis|likelihood|probability|prob"
_AXIS_LAST = re.compile(rf"(?P<point>.+?)(?:(?<=\d)|[\W_]+)(?P<axis>x|y|c|v|p|s|{_CONFIDENCE})")
_AXIS_FIRST = re.compile(rf"(?P<axis>x|y|c|v|p|s|{_CONFIDENCE})(?:(?=\d)|[\W_]+)(?P<point>.+)")
_ROLES = {
    "frame": r"frame(id|index|idx|number|no|num)?|imageid",
    "time": r"t|(time|timestamp)(s|sec|seconds)?|seconds",
    "milliseconds": r"(time|timestamp)ms",
    "person": r"(person|track)(id|index)?",
    "point": r"(keypoint|joint|point|landmark|bodypart|part)(name|id|index)?|name",
    "x": "x",
    "y": "y",
    "confidence": f"c|v|{_CONFIDENCE}",
    "width": "(image)?width",
    "height": "(image)?height",
}


def read_table(path: Path) -> Listing:
    rows = _rows(path)
    if several := marker_headers.deeplabcut(rows):
        return _by_person(path, rows[several.rows :], several.roles, *several.people)
    for at, (_, cells) in enumerate(rows[:20]):
        header = [
            re.sub(r"\(px\)|\[px\]", "", re.sub(r"(?<=[a-z])(?=[XY]$)", "_", c)).lower().strip("# ")
            for c in cells
        ]
        roles, columns = _roles(header), _point_columns(header)
        if {"point", "x", "y"} <= roles.keys() or len(columns) >= 4:
            data = [row for row in rows[at + 1 :] if row[1] != cells and not row[1][0].startswith("#")]
            return (
                _by_person(path, data, roles, columns) if len(columns) >= 4 else _by_point(path, data, roles)
            )
    return _without_header(path, [row for row in rows if not row[1][0].startswith("#")])


def read_trc(path: Path) -> Listing:
    """As 2D tools write pixels: with a z of zero, or none."""
    rows = _rows(path)
    if (header := marker_headers.trc(rows)) is None:
        raise InputError(
            f"{path} lacks a .trc file's row `Frame# Time`, with the markers' names. Write it again"
        )
    data, depths = rows[header.rows :], [y + 1 for _, y in header.people[0].values()]
    if any(re.search("[1-9]", cells[z]) for _, cells in data for z in depths if z < len(cells)):
        raise InputError(f"{path} holds 3D markers. Name the file of pixels, whose z is zero")
    padded = [(number, cells + [""] * (max(depths, default=0) - len(cells))) for number, cells in data]
    return _by_person(path, padded, header.roles, *header.people)


def _rows(path: Path) -> Rows:
    text = unicodedata.normalize("NFKC", read_text(path)).replace("\0", "").replace("\u2212", "-")

    def read(delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)

    def width(delimiter: str) -> float:
        return float(np.median([len(row) for row in islice(filter(any, read(delimiter)), 50)] or [0]))

    try:
        # Commas come late, since they may be decimal.
        delimiter = next((each for each in "\t;|, " if width(each) >= 4), ",")
        rows = [
            (number, [cell.strip() for cell in row]) for number, row in enumerate(read(delimiter), start=1)
        ]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}. Look for an unclosed quote") from error
    return [row for row in rows if any(row[1]) and not row[1][0].startswith("```")]


def _roles(header: list[str]) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", name) for name in header]
    return {
        role: n for role, form in _ROLES.items() for n, name in enumerate(plain) if re.fullmatch(form, name)
    }


def _point_columns(header: list[str]) -> dict[str, list[int]]:
    """The columns of each point's x, y and any confidence."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(header):
        if parts := _AXIS_LAST.fullmatch(name) or _AXIS_FIRST.fullmatch(name):
            found[parts["point"]][parts["axis"] if parts["axis"] in ("x", "y") else "z"] = column
    return {
        point: [axes[a] for a in sorted(axes)] for point, axes in found.items() if {"x", "y"} <= axes.keys()
    }


def _point(cells: list[str]) -> list[float]:
    return [*map(to_number, cells), 1.0][:3]


def _frame(listing: Listing, cells: list[str], roles: dict[str, int], place: int) -> float:
    """The row's frame number. Notes its time and the image's size too."""
    given = {
        role: to_number(cells[column]) for role, column in roles.items() if role not in ("person", "point")
    }
    seconds = given["milliseconds"] / 1000 if "milliseconds" in given else given.get("time")
    frame = given.get("frame", place if seconds is None else seconds)
    if not math.isfinite(frame + (seconds or 0)):
        raise ValueError("it has no frame number or time")
    if seconds is not None:
        listing.seconds[frame] = seconds
    if given.get("width", 0) >= 1 and given.get("height", 0) >= 1:
        listing.image_size = int(given["width"]), int(given["height"])
    return frame


def _in_order(points: list[str], listing: Listing) -> list[str]:
    """Numbered points are sorted for a layout, and others are taken by their names."""
    numbers = [re.findall(r"\d{1,6}", point) for point in points]
    if all(numbers) and not any(re.search("knee|shoulder", point.lower()) for point in points):
        return [point for _, point in sorted(zip((int(each[-1]) for each in numbers), points, strict=True))]
    listing.names = points
    return points


def _fault(path: Path, number: int, error: Exception) -> str:
    return f"{path}, row {number}: {'it is cut short' if isinstance(error, IndexError) else str(error)[:80]}"


def _by_person(path: Path, rows: Rows, roles: dict[str, int], *people: dict[str, list[int]]) -> Listing:
    """Each of the `people` is the columns of each point."""
    listing = Listing()
    order = _in_order(list(people[0]), listing)
    for place, (number, cells) in enumerate(rows):
        try:
            frame, origin = _frame(listing, cells, roles, place), f"{path}, row {number}"
            listing.add(frame, [], origin)
            for columns in people:
                points = [_point([cells[column] for column in columns[name]]) for name in order]
                listing.add(frame, [np.array(points)], origin)
        except (ValueError, IndexError, OverflowError) as error:
            listing.faults.append(_fault(path, number, error))
    return listing


def _by_point(path: Path, rows: Rows, roles: dict[str, int]) -> Listing:
    if not roles.keys() & {"frame", "time", "milliseconds"}:
        raise InputError(f"{path} has a row for each point, so it needs a column `frame` or `time`")
    listing, columns = Listing(), [roles[role] for role in ("x", "y", "confidence") if role in roles]
    people: dict[tuple[float, str], dict[str, list[float]]] = defaultdict(dict)
    for number, cells in rows:
        try:
            frame, point = _frame(listing, cells, roles, 0), _point([cells[column] for column in columns])
            person, name = cells[roles["person"]] if "person" in roles else "", cells[roles["point"]].lower()
        except (ValueError, IndexError, OverflowError) as error:
            listing.faults.append(_fault(path, number, error))
            continue
        if people[frame, person].setdefault(name, point)[:2] != point[:2] and math.isfinite(point[0]):
            raise InputError(f"{path}, row {number}: {name} is in this frame twice. Add a column `person`")
    order = _in_order(list(dict.fromkeys(name for points in people.values() for name in points)), listing)
    for (frame, _), points in people.items():
        listing.add(
            frame,
            [np.array([points.get(name, [0, 0, 0]) for name in order], float)],
            f"{path}, frame {frame:g}",
        )
    return listing


def _is_title(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(re.fullmatch(r"[-+\d.,e' ]+", cell)) for cell in filled)
    return numbers < 8 or filled == [str(number) for number in range(len(filled))]


def _without_header(path: Path, rows: Rows) -> Listing:
    """A layout's points, with or without confidences, and perhaps the frame's number before them."""
    # Titles, and the header of column numbers that pandas writes, are no frames.
    rows = list(dropwhile(lambda row: _is_title(row[1]), rows))
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0
    width -= width % 17 != 0 and not any(cells[-1] for _, cells in rows)  # A delimiter ends each row.
    numbered = all(cells[0].isdigit() for _, cells in rows) and (len(rows) > 1 or width != 51)
    numbered = numbered and bool(np.all(np.diff([float(cells[0]) for _, cells in rows]) >= 0))
    for first in (1, 0) if numbered else (0,):
        for count, each in ((count, each) for each in (3, 2) for count, _ in LAYOUTS.values()):
            if first + count * each == width:
                columns = {
                    str(n): list(range(first + n * each, first + (n + 1) * each)) for n in range(count)
                }
                return _by_person(path, rows, {"frame": 0} if first else {}, columns)
    raise InputError(
        f"{path} has no keypoint columns. It needs a header such as `frame,left_knee_x,left_knee_y,…`, "
        "`frame,x0,y0,c0,…` or `frame,keypoint,x,y`"
    )
