"""`clips.csv`: which BVH files a folder of motion capture holds, and the split of each."""

import csv
import io
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from egopose_motion import InputError
from egopose_motion.io.files import read_text

SPLITS = ("train", "validation", "test", "test_clips")
TEST_SPLITS = ("test", "test_clips")
LOCOMOTION = ("walk", "run")
_COLUMNS = ("file", "subject", "split", "category")
_VALIDATE_EVERY = 10  # Files, in a folder without an index.


@dataclass(frozen=True)
class Entry:
    """A row of `clips.csv`."""

    file: str
    subject: str
    split: str
    category: str
    description: str = field(default="", compare=False)


def read_index(folder: Path) -> list[Entry]:
    """The rows of `clips.csv`. Without one, every tenth BVH file validates and the rest train."""
    index = folder / "clips.csv"
    if index.exists():
        return _parse_index(index)
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".bvh")
    if not files:
        raise InputError(f"{folder} holds no BVH files. Name a folder of motion capture")
    return [
        Entry(
            file=path.relative_to(folder).as_posix(),
            subject="",
            split="validation" if number % _VALIDATE_EVERY == 1 else "train",
            category="walk",
        )
        for number, path in enumerate(files)
    ]


def _parse_index(index: Path) -> list[Entry]:
    entries: dict[str, Entry] = {}
    for number, (file, subject, split, category, description) in _read_columns(
        index, _COLUMNS, "description"
    ):
        if split.lower() not in SPLITS:
            raise InputError(f"{index}, row {number}: the split {split!r} is not one of {', '.join(SPLITS)}")
        if not file:
            raise InputError(f"{index}, row {number}: the clip needs a file name")
        path = posixpath.normpath(file.replace("\\", "/"))
        entry = Entry(path, subject, split.lower(), category.lower(), description.lower())
        # Or a test clip could also be trained on.
        if entries.setdefault(entry.file, entry) != entry:
            raise InputError(
                f"{index}, row {number}: {file} is already listed with other values. Keep one row"
            )
    if not entries:
        raise InputError(f"{index} lists no clips. Add a row for each, or delete it to use every BVH file")
    return list(entries.values())


def _read_columns(path: Path, wanted: tuple[str, ...], optional: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the wanted cells of each row below the header, less blank rows and comments."""
    text = read_text(path)
    for delimiter in ",;\t|":
        rows = _rows(path, text, delimiter, strict=False)
        headers = [n for n, row in enumerate(rows) if set(wanted) <= {cell.lower() for cell in row}]
        if headers:
            break
    else:
        raise InputError(f"{path} needs a header row with the columns {', '.join(wanted)}")
    # An unclosed quote swallows the rows after it, and only a strict reading tells that from a long cell.
    if any("\n" in cell for row in rows for cell in row):
        _rows(path, text, delimiter, strict=True)
    names = [cell.lower() for cell in rows[headers[0]]]
    for number, row in enumerate(rows[headers[0] + 1 :], start=headers[0] + 2):
        if any(row) and not row[0].startswith("#"):
            yield (
                number,
                [row[names.index(name)] if name in names[: len(row)] else "" for name in (*wanted, optional)],
            )


def _rows(path: Path, text: str, delimiter: str, strict: bool) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: {error}. Look for an unclosed quote") from error
    return rows
