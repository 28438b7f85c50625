"""A command's folder of results: written whole or not at all, and never over someone else's files."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egopose_motion import InputError

SUMMARY = "summary.json"
REPORT = "report.html"


@dataclass(frozen=True)
class Results:
    """This value names the files that one command writes, and guards the folder that they go to."""

    kind: str
    """Stated in the summary, so that one command does not replace another's results."""
    patterns: tuple[str, ...]
    """Of the files beside the summary and the report."""

    def check(self, folder: Path, force: bool, source: Path | None = None) -> None:
        """Refuses, before any work, a folder that cannot be written or where something would be lost."""
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(
                f"cannot write to {folder}: {existing} is not a writable folder. Choose another with -o"
            )
        taken, kind = self._files_in(folder), _kind_in(folder)
        if source is not None and source.resolve() in [path.resolve() for path in taken]:
            raise InputError(f"the results would replace the input, {source}. Choose another folder with -o")
        if taken and not force and kind != self.kind:
            origin = "is not from egopose" if kind is None else "is from another egopose command"
            raise InputError(f"{taken[0]} {origin}. Choose another folder, or add --force")

    @contextmanager
    def staged(self, folder: Path) -> Iterator[Path]:
        """A scratch folder whose files replace the earlier results once all of them are written."""
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".egopose-", dir=folder) as name:
            yield Path(name)
            earlier = self._files_in(folder) if _kind_in(folder) == self.kind else []
            written = [path.replace(folder / path.name) for path in self._files_in(Path(name))]
            for path in set(earlier) - set(written):
                path.unlink()  # It would show an earlier run.

    def _files_in(self, folder: Path) -> list[Path]:
        return [
            path for pattern in (*self.patterns, REPORT, SUMMARY) for path in sorted(folder.glob(pattern))
        ]


MOTION = Results("motion", ("motion.npz", "motion.bvh"))
"""Of `estimate` and `lift`."""


def write_summary(folder: Path, content: dict[str, Any]) -> None:
    (folder / SUMMARY).write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _kind_in(folder: Path) -> str | None:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return summary.get("kind", MOTION.kind) if summary["made_by"] == "egopose" else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
