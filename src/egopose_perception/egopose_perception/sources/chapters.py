"""The files into which a GoPro cuts one long recording. This module is quick to import."""

import re
from collections.abc import Iterable
from pathlib import Path

from egopose_perception.sources.suffixes import VIDEO_SUFFIXES

_NAMES = (
    r"(?P<kind>G[HX])(?P<chapter>\d\d)(?P<recording>\d{4})",  # From the HERO6 on.
    r"(?P<kind>G[HX])(?P<recording>[A-Z]{2})(?P<chapter>\d{4})",  # A looping video.
    r"(?P<kind>G)(?:OPR|P(?P<chapter>\d\d))(?P<recording>\d{4})",  # Earlier: GOPR, and then GP01.
)


def chapter_of(file: Path) -> tuple[str, int] | None:
    """A name for the file's recording, and its number in it. None unless it is named as a GoPro's."""
    for pattern in _NAMES:
        if file.suffix.lower() == ".mp4" and (found := re.fullmatch(pattern, file.stem.upper())):
            return found["kind"] + found["recording"], int(found["chapter"] or 0)
    return None


def recordings_among(files: Iterable[Path]) -> list[list[Path]]:
    """The chapters of each recording, in order. Any other file is a recording by itself."""
    found: dict[object, list[Path]] = {}
    for file in files:
        chapter = chapter_of(file)
        found.setdefault(file if chapter is None else (file.parent, chapter[0]), []).append(file)
    return [sorted(each, key=lambda file: chapter_of(file) or ("", 0)) for each in found.values()]


def recordings_in(folder: Path) -> list[list[Path]]:
    files = (file for file in sorted(folder.iterdir()) if not file.name.startswith("."))
    return recordings_among(file for file in files if file.suffix.lower() in VIDEO_SUFFIXES)


def chapters_from(file: Path) -> list[Path]:
    """This file, and the later chapters of its recording that lie beside it."""
    if chapter_of(file) is None:
        return [file]
    chapters = next((each for each in recordings_in(file.parent) if file in each), [file])
    return chapters[chapters.index(file) :]


def after_missing(chapters: list[Path]) -> Path | None:
    """The first of these that does not follow on from the one before it."""
    numbers = [(chapter_of(file) or ("", 0))[1] for file in chapters]
    return next((file for n, file in enumerate(chapters) if numbers[n] != numbers[0] + n), None)
