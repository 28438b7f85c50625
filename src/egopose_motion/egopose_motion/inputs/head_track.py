"""Head poses over time, as a headset or visual-inertial odometry gives them, and their text files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.io.files import read_text

LONGEST_GAP = 0.6
"""Seconds. Between poses that are further apart, the head counts as not tracked."""
_SLACK = 0.02  # Seconds by which a time may lie beside a pose, where there is nothing to interpolate with.
_LAYOUT = "`time x y z qx qy qz qw` (TUM), or the 12 or 16 numbers of a matrix"
_TIME_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
_COLUMN_NAMES = (
    r"t|time.*|.*stamp",
    *(rf"(|t|p|p_.*|pos.?|.*position.){axis}" for axis in "xyz"),
    *(rf"(q.*|.*orientation.){axis}" for axis in "xyzw"),
)


@dataclass(frozen=True, eq=False)
class HeadTrack:
    time: np.ndarray
    """(poses,) seconds, increasing."""
    poses: np.ndarray
    """(poses, 7): a position in metres, then a quaternion (wxyz) from the head to the world."""

    def at(self, time: np.ndarray) -> np.ndarray:
        """(len(time), 7), interpolated, and holding the ends."""
        before, after = self._around(time)
        span = np.maximum(self.time[after] - self.time[before], 1e-9)
        share = np.clip((time - self.time[before]) / span, 0, 1)
        a, b = self.poses[before], self.poses[after]
        position = a[:, :3] + share[:, None] * (b[:, :3] - a[:, :3])
        return np.hstack([position, rotations.slerp(a[:, 3:], b[:, 3:], share)])

    def covers(self, time: np.ndarray) -> np.ndarray:
        before, after = (self.time[index] for index in self._around(time))
        between = (before <= time) & (time <= after) & (after - before <= LONGEST_GAP)
        return between | (np.minimum(np.abs(time - before), np.abs(after - time)) <= _SLACK)

    def pose_at(self, time: float) -> np.ndarray | None:
        """(7,), or None where the head is not tracked."""
        return self.at(np.array([time]))[0] if self.covers(np.array([time]))[0] else None

    def _around(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        after = np.searchsorted(self.time, time)
        return np.maximum(after - 1, 0), np.minimum(after, len(self.time) - 1)


def load_head_track(path: Path | str, rate: float | None = None) -> HeadTrack:
    """Reads a TUM trajectory, or a head-to-world matrix on each line, which then needs its `rate` in Hz.

    A header may name TUM's columns in another order, and among others.
    Rows with NaN or a zero rotation are left out, since that is how trackers say that they are lost.
    """
    path = Path(path)
    rows, lines = _read_rows(path)
    if rows.shape[1] == 8:
        time, position, q = rows[:, 0], rows[:, 1:4], rows[:, [7, 4, 5, 6]]
        size = np.linalg.norm(q, axis=1)
        wrong = np.abs(size - 1) > 0.05
    else:
        if rate is None or not 0 < rate < np.inf:
            raise InputError(f"{path} holds matrices without times. Give their rate with --pose-rate")
        matrices = np.nan_to_num(rows[:, :12], posinf=0, neginf=0).reshape(-1, 3, 4)
        time, position, turns = np.arange(len(rows)) / rate, matrices[:, :, 3], matrices[:, :, :3]
        q, size = rotations.from_matrix(turns), np.abs(turns).sum(axis=(1, 2))
        wrong = np.abs(turns - rotations.to_matrix(q)).max(axis=(1, 2)) > 0.05
        if rows.shape[1] == 16 and np.any(np.abs(rows[:, 12:15]) > 1e-3, where=np.isfinite(rows[:, 12:15])):
            raise InputError(f"{path}: a matrix must end in 0 0 0 1. Write it row by row, not by columns")
    tracked = np.isfinite(rows).all(axis=1) & (size > 0)
    if np.any(wrong & tracked):
        line = lines[np.argmax(wrong & tracked)]
        raise InputError(f"{path}, line {line}: this is not a rotation. Each line must be {_LAYOUT}")
    time, first = np.unique(time[tracked], return_index=True)
    if len(time) < 2:
        raise InputError(f"{path} needs poses at two or more different times")
    poses = np.hstack([position, rotations.unit(np.nan_to_num(q, posinf=0, neginf=0))])[tracked][first]
    return HeadTrack(time * _time_unit(path, time), poses)


def _time_unit(path: Path, time: np.ndarray) -> float:
    """Many tools write stamps in milliseconds, microseconds or nanoseconds."""
    interval = float(np.median(np.diff(time)))
    for unit in _TIME_UNITS:
        if interval * unit <= LONGEST_GAP:
            if unit < 1 and interval * unit < 0.002 + 0.001 * (unit == 1e-3):
                break
            return unit
    raise InputError(f"{path} has a pose every {interval:g} s. Give at least two a second, timed in seconds")


def _read_rows(path: Path) -> tuple[np.ndarray, list[int]]:
    rows: list[list[float]] = []
    lines, width = [], 0
    header: list[str] = []
    columns: list[int] = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        cells = _cells(line.partition("#")[0])
        words = list(filter(None, cells))
        if not rows and 2 * sum(bool(re.match(r"[-+.]?\d|nan$", w, re.I)) for w in words) <= len(words):
            names = _cells(re.sub(r"\[.*?]|\(.*?\)|[#%]", "", line.lower()))
            header, columns = (names, found) if (found := _columns(names)) else (header, columns)
            continue
        if not words:
            continue
        if len(cells) == len(header) or (len(words) < len(cells) == (width or 8) and not columns):
            words = cells
        elif len(words) == 8:  # The header's other words are then only a comment.
            columns = [sorted(columns).index(column) for column in columns]
        width = width or len(words)
        if len(words) != width or not (max(columns) < width if columns else width in (8, 12, 16)):
            raise InputError(f"{path}, line {number} has {len(words)} numbers. Each line must be {_LAYOUT}")
        try:
            rows.append([_number(words[column]) for column in columns or range(len(words))])
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}. Each line must be {_LAYOUT}") from error
        lines.append(number)
    if not rows:
        raise InputError(f"{path} holds no poses. Each line must be {_LAYOUT}")
    return np.array(rows), lines


def _cells(line: str) -> list[str]:
    """Two commas or semicolons in a row have an empty cell between them."""
    text = line.replace('"', "").replace("\u2212", "-").strip()
    # A comma is a decimal mark where something else parts the numbers.
    if re.search(r"[\d.]\s+[-+\d.]|;", text) and re.search(r"\d,\d", text):
        text = text.replace(",", ".")
    return re.split(r"\s*[,;]\s*|\s+", text)


def _number(cell: str) -> float:
    return np.nan if cell.lower() in ("", "n/a", "na", "null", "none") else float(cell)


def _columns(names: list[str]) -> list[int]:
    """Where a header has TUM's eight columns, or nothing if it does not name them all."""
    found = [[n for n, name in enumerate(names) if re.fullmatch(pattern, name)] for pattern in _COLUMN_NAMES]
    return [places[0] for places in found] if all(found) else []
