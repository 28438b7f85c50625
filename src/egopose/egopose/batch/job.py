"""One recording of a batch: what a worker is sent, what it does, and what it sends back."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from egopose import __version__
from egopose.outputs.folder import MOTION, REPORT, exports_of, read_summary
from egopose.workflows.settings import Settings
from egopose_control import SHIPPED_MODELS
from egopose_motion import InputError
from egopose_perception.sources.chapters import chapters_from

NOTE = "batch"
"""The key under which a summary states its input's `path`, and the `fingerprint` of its job."""


@dataclass(frozen=True)
class Job:
    """All of its paths are absolute."""

    source: Path
    folder: Path
    settings: Settings
    fingerprint: str
    """It changes with whatever would change the results."""
    force: bool


@dataclass(frozen=True)
class Outcome:
    """What became of one recording."""

    source: Path
    folder: Path
    figures: dict[str, Any]
    """The summary's single values and its warnings. Empty after a failure."""
    error: str | None = None


def settings_fingerprint(settings: Settings) -> str:
    """The models count by their manifests, which hold their checksums."""
    digest = hashlib.sha256(
        json.dumps([__version__, asdict(replace(settings, models=None))], default=str).encode()
    )
    for folder in filter(None, (SHIPPED_MODELS, settings.models)):
        for manifest in sorted(folder.glob("*.json")):
            digest.update(manifest.read_bytes())
    return digest.hexdigest()


def fingerprint(source: Path, of_settings: str) -> str:
    """A recording counts by the names, sizes and times of its files, since reading them would take hours."""
    files = []
    with suppress(OSError):  # The job will say what is wrong.
        for file in sorted(source.iterdir()) if source.is_dir() else chapters_from(source):
            status = file.stat()
            files.append([file.name, status.st_size, status.st_mtime_ns])
    return hashlib.sha256(json.dumps([of_settings, files]).encode()).hexdigest()


def stored(folder: Path) -> tuple[Outcome, str | None] | None:
    """What an earlier batch left in a folder, with its fingerprint if all of its files are still there."""
    summary = read_summary(folder) or {}
    note = summary.get(NOTE)
    if not (isinstance(note, dict) and isinstance(note.get("path"), str)):
        return None
    names = [*MOTION.patterns, *exports_of(summary), *([REPORT] if note.get("report") else [])]
    is_whole = all((folder / name).is_file() for name in names) and not summary.get("unwritten")
    outcome = Outcome(Path(note["path"]), folder, _figures(summary))
    return outcome, note.get("fingerprint") if is_whole else None


def work(job: Job) -> Outcome:
    """Runs in a worker. A job that is run twice, as after a lost worker, leaves the same results."""
    import cv2

    from egopose.workflows.estimate import run

    cv2.setNumThreads(1)  # Each core has a worker of its own.
    note = {"path": os.fspath(job.source), "fingerprint": job.fingerprint, "report": job.settings.report}
    try:
        if job.source.is_char_device():
            raise InputError(f"{job.source} is a camera, and never ends. Estimate it by itself")
        _, summary = run(
            job.source, job.folder, job.settings, force=job.force, progress=False, notes={NOTE: note}
        )
    except (InputError, OSError) as error:
        return failure(job, str(error))
    except Exception as error:  # Even a fault in egopose must not cost the other recordings.
        return failure(job, f"an unexpected {error!r}. Estimate it by itself for the traceback")
    return Outcome(job.source, job.folder, _figures(summary))


def failure(job: Job, cause: str) -> Outcome:
    return Outcome(job.source, job.folder, {}, " ".join(cause.splitlines()))


def _figures(summary: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in summary.items()
        if key == "warnings" or not isinstance(value, dict | list)
    }
