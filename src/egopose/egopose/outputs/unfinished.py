"""A live recording's poses, saved every few seconds so that a kill or a power cut leaves them."""

import logging
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from egopose_motion import InputError, Motion, load_motion, save_motion
from egopose_motion.body_state import BodyState
from egopose_motion.io.files import flush_to_disk
from egopose_motion.io.standardize import BvhHints
from egopose_motion.motion import RATE

_PREFIX = "unfinished-"
_RECOVERED_PREFIX = "recovered-"
_PIECE_FRAMES = round(4 * RATE)  # The estimator itself holds about a second more.
_log = logging.getLogger(__name__)


class Unfinished:
    """This log writes numbered motion files into a folder of its own, until the whole result is written."""

    def __init__(self, parent: Path, to_motion: Callable[[Sequence[BodyState]], Motion]) -> None:
        self._folder = parent / f"{_PREFIX}{datetime.now():%Y%m%d-%H%M%S}"
        self._to_motion = to_motion
        self._bodies: list[BodyState] = []
        self._pieces = 0
        self._has_failed = False

    def add(self, state: BodyState) -> None:
        self._bodies.append(state)
        if len(self._bodies) < _PIECE_FRAMES:
            return
        piece, path = self._to_motion(self._bodies), self._folder / f"{self._pieces:06d}.npz"
        try:
            save_motion(replace(piece, time=piece.time + self._pieces * _PIECE_FRAMES / RATE), path)
            flush_to_disk(path, self._folder, self._folder.parent)
        except InputError as error:
            if not self._has_failed:
                _log.warning("the recording goes on, but a kill would now lose its end: %s", error)
            self._has_failed = True
        self._bodies, self._pieces = [], self._pieces + 1

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def joined(folder: Path, hints: BvhHints | None = None) -> Motion:
    """The pieces in a folder as one motion. A power cut may have left the last one unreadable."""
    files, pieces = _pieces_in(folder), []
    if not files:
        raise InputError(f"{folder} is a folder, and no unfinished recording. Name a .npz or .bvh file")
    for file in files:
        try:
            pieces.append(load_motion(file, hints))
        except InputError as error:
            if file != files[-1] or not pieces:
                raise
            _log.warning("the last seconds were left out: %s", error)
    first = pieces[0]
    extras = {
        key: np.concatenate([each.extras[key] for each in pieces])
        if values.shape[:1] == (len(first),)
        else values
        for key, values in first.extras.items()
        if all(key in each.extras for each in pieces)
    }
    time, positions, rotations = (
        np.concatenate([getattr(each, name) for each in pieces])
        for name in ("time", "positions", "rotations")
    )
    return replace(first, time=time, positions=positions, rotations=rotations, extras=extras)


def recover(parent: Path) -> None:
    """Makes one motion file of each recording that was killed in this folder, which no command is using."""
    for folder in sorted(parent.glob(f"{_PREFIX}{'[0-9]' * 8}-{'[0-9]' * 6}")):
        path = parent / f"{_RECOVERED_PREFIX}{folder.name.removeprefix(_PREFIX)}.npz"
        try:
            if _pieces_in(folder):
                motion = joined(folder)
                save_motion(motion, path)
                flush_to_disk(path, parent)
                _log.warning("%.0f s of a recording that was killed are now in %s", motion.duration, path)
        except (InputError, ValueError) as error:
            _log.warning("%s is left as it is: %s", folder, error)
        else:
            shutil.rmtree(folder, ignore_errors=True)


def _pieces_in(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{'[0-9]' * 6}.npz"))
