"""A command's folder of results: written whole or not at all, and never over someone else's files."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egopose_motion import InputError
from egopose_motion.io import scratch

SUMMARY = "summary.json"
REPORT = "report.html"
SCRATCH_PREFIX = scratch.PREFIX
EXPORTS = {name: f"motion.{name}" for name in ("csv", "trc", "mot", "glb", "mp4")}
"""The files that are written on request, by format. A summary lists those of its run under `exports`."""
_claimed: ContextVar[tuple[Path, ...]] = ContextVar("claimed", default=())


@dataclass(frozen=True)
class Results:
    """This value names the files that one command writes, and guards the folder that they go to."""

    kind: str
    """Stated in the summary, so that one command does not replace another's results."""
    patterns: tuple[str, ...]
    """Of the files beside the summary and the report."""

    def check(
        self, folder: Path, force: bool, source: Path | None = None, exports: Sequence[str] = ()
    ) -> None:
        """Refuses, before any work, a folder that cannot be written or where something would be lost."""
        check_writable(folder)
        summary = _own_summary(folder)
        kind = None if summary is None else summary["kind"]
        earlier = self._files_in(folder, summary)
        wanted = [folder / EXPORTS[name] for name in exports]
        foreign = [path for path in wanted if os.path.lexists(path) and path not in earlier]
        if source is not None and source.resolve() in [path.resolve() for path in earlier + foreign]:
            raise InputError(f"the results would replace the input, {source}. Choose another folder with -o")
        if force:
            return
        if earlier and kind != self.kind:
            origin = "is not from egopose" if kind is None else "is from another egopose command"
            raise InputError(f"{earlier[0]} {origin}. Choose another folder, or add --force")
        if foreign:
            raise InputError(f"{foreign[0]} is not from the last run here. Move it, or add --force")

    @contextmanager
    def claimed(
        self, folder: Path | None, force: bool, source: Path | None = None, exports: Sequence[str] = ()
    ) -> Iterator[None]:
        """Checks the folder, if there is one, and keeps other commands out of it for the whole block."""
        with ExitStack() as stack:
            if folder is not None:
                stack.enter_context(claiming(folder))
                self.check(folder, force, source, exports)
            yield

    @contextmanager
    def staged(self, folder: Path) -> Iterator[Path]:
        """A scratch folder whose files replace the earlier results once all of them are written.

        The summary goes first and comes last, so a folder that has one is whole, even after a kill.
        """
        with claiming(folder):
            earlier = _own_summary(folder)
            with scratch.Scratch(folder) as new:
                yield new
                if earlier is not None and earlier["kind"] == self.kind:
                    for path in reversed(self._files_in(folder, earlier)):
                        path.unlink(missing_ok=True)
                for path in self._files_in(new, read_summary(new)):
                    path.replace(folder / path.name)

    def _files_in(self, folder: Path, summary: dict[str, Any] | None) -> list[Path]:
        """Those that exist, with the summary last."""
        patterns = (*self.patterns, *exports_of(summary), REPORT, SUMMARY)
        return [path for pattern in patterns for path in sorted(folder.glob(pattern))]


MOTION = Results("motion", ("motion.npz", "motion.bvh"))
"""Of `estimate` and `lift`."""


def motion_file(path: Path) -> Path:
    """A folder of results stands for its `motion.npz`, and any other path for itself."""
    if (file := path / MOTION.patterns[0]).exists():
        return file
    if read_summary(path) is not None:
        raise InputError(f"{path} has no {file.name}. Name a folder from `egopose lift` or `estimate`")
    return path


@contextmanager
def claiming(folder: Path) -> Iterator[None]:
    """Makes the folder, and refuses it to every other command. One that it made and left empty goes again."""
    place = folder.resolve()
    if place in _claimed.get():
        yield
        return
    check_writable(folder)
    made = [path for path in (place, *place.parents) if not path.exists()]
    place.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(scratch.locked(place))
        except BlockingIOError:
            raise InputError(
                f"another egopose command is writing to {folder}. Wait for it, or choose another with -o"
            ) from None
        stack.callback(_remove_empty, made)
        stack.callback(_claimed.reset, _claimed.set((*_claimed.get(), place)))
        yield


def _remove_empty(folders: Sequence[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"cannot write to {folder}: {existing} is not a writable folder. Choose another with -o"
        )


def export_formats(names: str | Iterable[str]) -> tuple[str, ...]:
    """The formats that the user has listed, in any letter case and perhaps with commas."""
    listed = names if isinstance(names, str) else ",".join(names)
    wanted = {name.strip(" .").lower() for name in listed.split(",")} - {"", "npz", "bvh"}
    if unknown := sorted(wanted - set(EXPORTS)):
        raise InputError(f"cannot export {unknown[0]!r}. Choose from {', '.join(EXPORTS)}")
    return tuple(name for name in EXPORTS if name in wanted)


def exports_of(summary: dict[str, Any] | None) -> list[str]:
    """The names of the exported files that a summary lists."""
    listed = (summary or {}).get("exports")
    return [name for name in EXPORTS.values() if isinstance(listed, list) and name in listed]


def write_summary(folder: Path, content: dict[str, Any]) -> None:
    (folder / SUMMARY).write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None unless the folder has a summary by egopose."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["made_by"] == "egopose":
            return {"kind": MOTION.kind} | summary
    return None


def _own_summary(folder: Path) -> dict[str, Any] | None:
    """A run that was killed while it moved its files in has left its summary in its scratch folder."""
    return next(filter(None, map(read_summary, (folder, *folder.glob(f"{SCRATCH_PREFIX}*")))), None)
