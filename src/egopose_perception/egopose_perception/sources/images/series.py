"""One camera's images, told apart from the depth images and thumbnails that lie among them."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from egopose_motion import InputError
from egopose_perception.sources.images.times import NUMBER, Times, times_in_names

_NOT_PICTURES = re.compile(r"depth|disparity|confidence|mask|thumb", re.IGNORECASE)
_COLOUR = re.compile(r"rgb|colou?r", re.IGNORECASE)
_COUNTER = re.compile(rf"(cam(?:era)?[_-]?\d)(?!\d)(?=.*\d)|{NUMBER.pattern}")  # But for a camera's number.
_DEEP = "16-bit"
_DEEP_SUFFIXES = (".pgm", ".png", ".tif", ".tiff")
_SAMPLED_FILES = 40  # If these have one depth, so have all of their name.
_LEAST_FRACTION = 0.2  # Of the longest series. A shorter one is not the recording.
_MOST_LISTED = 6


@dataclass(frozen=True)
class Series:
    """The images of one camera, in order."""

    name: str
    """What `--stream` chooses it by."""
    files: list[Path]
    times: Times | None
    faults: tuple[str, ...] = ()

    @property
    def shows_no_scene(self) -> bool:
        return bool(_NOT_PICTURES.search(self.name))


def series_among(files: Sequence[Path]) -> list[Series]:
    """Files belong together if their names differ only in their numbers, and they have one bit depth."""
    named: dict[tuple[str, str], list[Path]] = defaultdict(list)
    for file in sorted(files, key=_natural_order):
        pattern = _COUNTER.sub(lambda found: found[1] or "#", file.stem.lower())
        named[pattern, file.suffix.lower()].append(file)
    if sum(len(group) > 1 for group in named.values()) == 0 or len(named) > len(files) / 2 + 1:
        return [timed_by_names("*", list(files))]
    groups: dict[str, list[Path]] = {}
    for (pattern, suffix), group in named.items():
        for depth, members in _by_depth(group).items():
            # One series may have several suffixes, but not for the same frame.
            name = f"{pattern}{depth}"
            if {file.stem for file in groups.get(name, ())} & {file.stem for file in members}:
                name = f"{pattern}{suffix}{depth}"
            groups[name] = groups.get(name, []) + members
    return [timed_by_names(name, members) for name, members in groups.items()]


def timed_by_names(name: str, files: list[Path]) -> Series:
    files = sorted(files, key=_natural_order)
    return in_time_order(name, files, times_in_names([file.stem for file in files]))


def in_time_order(name: str, files: list[Path], times: Times | None) -> Series:
    if times is None:
        return Series(name, files, None)
    order = sorted(range(len(files)), key=times.stamps.__getitem__)
    stamps = [times.stamps[index] for index in order]
    return Series(name, [files[index] for index in order], Times(stamps, times.unit, times.is_guessed))


def choose(found: Sequence[Series], path: Path, wanted: str | None) -> tuple[Series, list[str]]:
    """The one with `wanted` in its name, or else the likeliest to be a camera's. With what was assumed."""
    usable = [each for each in found if len(each.files) > 1]
    named = usable
    if wanted is not None:
        named = [each for each in usable if each.name.lower() == wanted.lower()]
        named = named or [each for each in usable if wanted.lower() in each.name.lower()]
        if not named:
            raise InputError(f"{path} has no images named {wanted!r}. Give --stream one of {_listed(usable)}")
    longest = max(len(each.files) for each in named)
    chosen = min(named, key=lambda each: _unlikeliness(each, longest))
    assumed = []
    if len(named) > 1:
        assumed.append(
            f"{path} has the image series {_listed(named)}, and {chosen.name!r} was read. --stream sets it"
        )
    if strays := [each.files[0].name for each in found if len(each.files) == 1]:
        assumed.append(f"{len(strays)} stray images in {path} were left out, first {strays[0]}")
    if chosen.shows_no_scene and wanted is None:
        assumed.append(f"{path} seems to hold depth images, masks or thumbnails alone. Name the camera's own")
    return chosen, assumed


def _unlikeliness(series: Series, longest: int) -> tuple[bool, ...]:
    is_short = len(series.files) < _LEAST_FRACTION * longest
    return series.shows_no_scene, is_short, _is_deep(series.files[0]), not _COLOUR.search(series.name)


def _by_depth(files: list[Path]) -> dict[str, list[Path]]:
    """By what is added to the series's name."""
    sampled = {_is_deep(file) for file in (*files[:_SAMPLED_FILES], *files[-_SAMPLED_FILES:])}
    groups = defaultdict(list)
    for file in files:
        is_deep = _is_deep(file) if len(sampled) > 1 else True in sampled
        groups[f" {_DEEP}" if is_deep else ""].append(file)
    return groups


def _is_deep(file: Path) -> bool:
    """True for one channel of over 8 bits, as a depth image has."""
    if file.suffix.lower() not in _DEEP_SUFFIXES:
        return False
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file) as image:
            return image.mode.startswith(("I", "F"))
    except Exception:  # Pillow's plugins raise many kinds of error. The decoder will say what is wrong.
        return False


def _natural_order(file: Path) -> list[tuple[int, str]]:
    """Puts frame2 before frame10."""
    return [(int(digits or -1), text) for digits, text in re.findall(r"(\d+)|(\D+)", file.stem.lower())]


def _listed(found: Sequence[Series]) -> str:
    more = f" and {len(found) - _MOST_LISTED} more" if len(found) > _MOST_LISTED else ""
    return ", ".join(repr(each.name) for each in found[:_MOST_LISTED]) + more
