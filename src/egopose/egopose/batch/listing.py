"""Which recordings a batch has, and the name of each one's folder."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path

from egopose.outputs.folder import EXPORTS, exports_of, read_summary
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.chapters import recordings_among
from egopose_perception.sources.suffixes import IMAGE_SUFFIXES, LEAST_IMAGES, VIDEO_SUFFIXES

_LONGEST_NAME = 60  # Characters, which may take four bytes each.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\udc80-\udcff]')  # On some file system, or in a terminal.


def is_folder_of_videos(path: Path) -> bool:
    """False for a bag, a folder of images, and the chapters of one GoPro recording."""
    path = path.expanduser()
    if not path.is_dir() or is_bag(path):
        return False
    images = sum(file.suffix.lower() in IMAGE_SUFFIXES for file in path.iterdir())
    videos = list(_videos_in(path)) if images < LEAST_IMAGES else []
    are_chapters = len(videos) > 1 and len(recordings_among(videos)) == 1 and videos[0].parent == path
    return bool(videos) and not are_chapters


def recordings(inputs: Sequence[Path]) -> list[Path]:
    """Absolute paths, with each folder of videos replaced by those in it and below it.

    None comes twice, and a GoPro's recording goes by the first of its chapters.
    """
    found: dict[str, Path] = {}
    for path in (Path(os.path.abspath(each.expanduser())) for each in inputs):
        for recording in _videos_in(path) if is_folder_of_videos(path) else [path]:
            found.setdefault(os.path.realpath(recording), recording)
    return [first for first, *_ in recordings_among(found.values())]


def folder_names(
    paths: Sequence[Path], earlier: Mapping[Path, str], reserved: Sequence[str]
) -> dict[Path, str]:
    """A distinct name for each. The `earlier` names stay with their recordings, whatever else has come."""
    # Shared storage may not tell letter cases apart.
    taken = {name.casefold() for name in (*earlier.values(), *reserved)}
    names = {}
    for path in paths:
        names[path] = earlier.get(path) or next(n for n in _candidates(path) if n.casefold() not in taken)
        taken.add(names[path].casefold())
    return names


def _videos_in(folder: Path) -> Iterator[Path]:
    """Hidden ones and egopose's own exports are passed over."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        own = exports_of(read_summary(Path(parent))) if EXPORTS["mp4"] in files else []
        for name in sorted(files):
            if name.lower().endswith(VIDEO_SUFFIXES) and not name.startswith(".") and name not in own:
                yield Path(parent, name)


def _candidates(path: Path) -> Iterator[str]:
    stem = path.name if path.is_dir() else path.stem
    name, longer = (
        _UNSAFE.sub("_", text)[-_LONGEST_NAME:].strip(". ") or "recording"
        for text in (stem, f"{path.parent.name}_{stem}")
    )
    return chain([name, longer], (f"{longer}_{number}" for number in count(2)))
