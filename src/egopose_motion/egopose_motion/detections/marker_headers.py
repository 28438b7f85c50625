"""Tables whose header has several rows: DeepLabCut's CSV, and a .trc file of pixels."""

import re
from typing import NamedTuple

Rows = list[tuple[int, list[str]]]
"""Each row's number and cells."""

_HEADER_ROWS = 8  # The names are within so many.
_LEAST_POINTS = 4
_AXES = ("x", "y", "likelihood", "confidence", "score")


class Header(NamedTuple):
    """Where a table has what."""

    people: list[dict[str, list[int]]]
    """For each person: by the point's name, the columns of its x, y and any confidence."""
    roles: dict[str, int]
    rows: int
    """How many of the first rows it takes up."""


def deeplabcut(rows: Rows) -> Header | None:
    """A row of x, y and likelihood, under one of the points' names and perhaps one of `individuals`."""
    top = [cells for _, cells in rows[:_HEADER_ROWS]]
    lowered = [[cell.lower() for cell in cells] for cells in top]
    at = next((n for n, cells in enumerate(lowered) if min(map(cells.count, "xy")) >= _LEAST_POINTS), 0)
    if at == 0 or len(set(top[at - 1])) < _LEAST_POINTS:
        return None
    axes, names = lowered[at], _filled(top[at - 1])
    owners = _filled(top[at - 2]) if at > 1 and "individuals" in lowered[at - 2] else [""] * len(names)
    found: dict[str, dict[str, dict[str, int]]] = {}
    for column, (owner, name, axis) in enumerate(zip(owners, names, axes, strict=False)):
        if axis in _AXES:
            found.setdefault(owner, {}).setdefault(name, {})[axis] = column
    people = [
        {name: [own[axis] for axis in _AXES if axis in own][:3] for name, own in parts.items()}
        for parts in found.values()
    ]
    first_data = at + 1
    is_numbered = axes[0] not in _AXES and all(cells[0].isdigit() for _, cells in rows[first_data:])
    # Landmarks that belong to nobody are listed as a further individual.
    people = [person for person in people if person.keys() == people[0].keys()]
    return Header(people, {"frame": 0} if is_numbered else {}, first_data) if people else None


def _filled(cells: list[str]) -> list[str]:
    """A spreadsheet's merged cell is saved as its text, and then empty cells."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def trc(rows: Rows) -> Header | None:
    """Each marker has the columns x, y and z, and its name stands over the first."""
    for at, (_, cells) in enumerate(rows[:_HEADER_ROWS]):
        if [re.sub(r"\W", "", cell.lower()) for cell in cells[:2]] == ["frame", "time"]:
            names = [name for name in cells[2:] if name]
            columns = {name: [2 + 3 * number, 3 + 3 * number] for number, name in enumerate(names)}
            return Header([columns], {"frame": 0, "time": 1}, at + 2)
    return None
