"""Finds the recordings of images in a folder: its own, those that its lists name, or those below it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from egopose_motion import InputError
from egopose_perception.sources import chapters
from egopose_perception.sources.images import listing
from egopose_perception.sources.images.series import Series, series_among
from egopose_perception.sources.suffixes import IMAGE_SUFFIXES, LEAST_IMAGES

_LIST_SUFFIXES = (".csv", ".tsv", ".txt")
_MOST_LISTS = 20  # More are labels, one for each image.
_PEEKED_BYTES = 4096
_DEEPEST = 3  # Folders down, as in EuRoC's mav0/cam0/data.


def chapters_in(folder: Path) -> list[Path]:
    """The files of the folder's only video, unless it is a folder of images. Several videos are refused."""
    videos = chapters.recordings_in(folder)
    # A few photos may lie beside a GoPro's chapters, and a preview beside a few frames.
    least_images = LEAST_IMAGES if any(len(each) > 1 for each in videos) else 2
    if not videos or len(_with_suffix(folder, IMAGE_SUFFIXES)) >= least_images:
        return []
    if len(videos) > 1:
        raise InputError(f"{folder} holds {len(videos)} videos. Name one of them, such as {videos[0][0]}")
    return videos[0]


def series_in(folder: Path) -> list[Series]:
    found = _search(folder, _DEEPEST)
    if not any(len(each.files) > 1 for each in found):
        raise InputError(
            f"{folder} holds fewer than two images ({', '.join(IMAGE_SUFFIXES)}), and no video. "
            "Name the folder of the frames"
        )
    return found


def _search(folder: Path, levels: int) -> list[Series]:
    own, listed = _with_suffix(folder, IMAGE_SUFFIXES), _listed(folder)
    if timed := [each for each in listed if each.times is not None and 2 * len(each.files) >= len(own)]:
        return timed
    found = series_among(own) if own else []
    if len(own) < LEAST_IMAGES and levels:
        for inner in sorted(
            path for path in folder.iterdir() if not path.name.startswith(".") and path.is_dir()
        ):
            with suppress(PermissionError):
                found += [
                    replace(each, name=f"{inner.name}/{each.name}") for each in _search(inner, levels - 1)
                ]
    return found or listed


def _listed(folder: Path) -> list[Series]:
    """Of two lists that start with the same image, such as TUM's rgb.txt and its associations, the longer."""
    tables = _with_suffix(folder, _LIST_SUFFIXES)
    by_first_image: dict[Path, Series] = {}
    for table in tables if len(tables) <= _MOST_LISTS else ():
        with suppress(InputError, OSError), table.open("rb") as file:
            for series in (
                listing.read_list(table, table) if listing.names_images(file.read(_PEEKED_BYTES)) else ()
            ):
                known = by_first_image.setdefault(series.files[0], series)
                by_first_image[series.files[0]] = max(known, series, key=lambda each: len(each.files))
    return sorted(by_first_image.values(), key=lambda each: -len(each.files))


def _with_suffix(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in suffixes)
    return sorted(file for file in files if not file.name.startswith(".") and not file.is_fifo())
