"""Runs a batch: finds what is left to do, says how it goes, and keeps the table up to date."""

import os
import sys
import time
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from egopose.batch import cluster, job, listing, local, table
from egopose.batch.job import Job, Outcome
from egopose.outputs import lines
from egopose.outputs.folder import SCRATCH_PREFIX, SUMMARY, claiming
from egopose.workflows.settings import Settings
from egopose_motion import InputError
from egopose_perception.sources.chapters import chapters_from

_PATIENCE_S = 30.0  # The longest silence.
_TABLE_INTERVAL_S = 10.0  # Writing it after each of thousands of recordings would hold the batch up.


def run_batch(
    inputs: Sequence[Path],
    output: Path,
    settings: Settings,
    workers: int | None,
    scheduler: str | None,
    force: bool,
) -> int:
    """The exit code: 1 if any recording failed."""
    _check(inputs, settings, workers, scheduler)
    with claiming(output):
        return _run(inputs, output, replace(settings, chapters=True), workers, scheduler, force)


def _run(
    inputs: Sequence[Path],
    output: Path,
    settings: Settings,
    workers: int | None,
    scheduler: str | None,
    force: bool,
) -> int:
    folder = Path(os.path.abspath(output))
    table.check(folder, force)
    if settings.models is not None:
        settings = replace(settings, models=settings.models.absolute())
    if settings.detector_weights is not None:
        settings = replace(settings, detector_weights=settings.detector_weights.absolute())
    if settings.hands:
        from egopose_perception.detectors import weights

        weights.load(weights.PALM_DETECTION, settings.detector_weights)  # Or each worker would fetch them.
    sources = listing.recordings(inputs)
    names, outcomes, jobs = _plan(sources, folder, settings, force)
    _say(f"{len(sources)} recordings, of which {len(sources) - len(jobs)} are finished already.")
    if scheduler is None:
        results = local.outcomes(jobs, workers or local.cores(), _PATIENCE_S)
    else:
        results = cluster.outcomes(jobs, scheduler, _PATIENCE_S)
    _follow(results, len(jobs), folder, names, outcomes)
    failed = sum(outcomes[each.source].error is not None for each in jobs)
    print(f"{len(sources) - failed} of {len(sources)} recordings are done. Wrote {output / table.TABLE}")
    if failed:
        _say(f"egopose: error: {failed} failed, and the table says why. A rerun tries only those again")
    return int(failed > 0)


def _check(inputs: Sequence[Path], settings: Settings, workers: int | None, scheduler: str | None) -> None:
    if not inputs:
        raise InputError("a cluster needs recordings. Name some, or a folder of videos")
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError(
            "--jobs takes 1 or more, and a cluster has its own workers. Change it, or leave it out"
        )
    imu_files = [name for name in settings.imu if "." in name or os.path.exists(name)]
    of_one_recording = {
        "--head-poses": settings.head_poses,
        "--imu FILE": imu_files,
        "--bag": settings.bag,
        "--wrists": settings.wrists,
    }
    for flag, value in of_one_recording.items():
        if value:
            raise InputError(f"{flag} belongs to one recording. Estimate each input by itself")


def _plan(
    sources: Sequence[Path], folder: Path, settings: Settings, force: bool
) -> tuple[dict[Path, str], dict[Path, Outcome], list[Job]]:
    """Each recording's name, the results that stand, and the jobs. Earlier batches keep their rows."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    earlier = {found[0].source: found for found in filter(None, map(job.stored, entries))}
    names = {source: outcome.folder.name for source, (outcome, _) in earlier.items()}
    reserved = [table.TABLE, *(entry.name for entry in entries if _is_in_use(entry))]
    names |= listing.folder_names(sources, names, reserved)
    outcomes = {source: outcome for source, (outcome, _) in earlier.items()}
    of_settings, jobs = job.settings_fingerprint(settings), []
    for source in sources:
        fingerprint = job.fingerprint(source, of_settings)
        if force or source not in earlier or earlier[source][1] != fingerprint:
            outcomes.pop(source, None)
            jobs.append(Job(source, folder / names[source], settings, fingerprint, force))
    # The longest go first, so that the workers end together.
    return names, outcomes, sorted(jobs, key=lambda each: -_size(each.source))


def _is_in_use(entry: Path) -> bool:
    """False only for an empty folder, and for one that a killed worker left unfinished."""
    if not entry.is_dir() or not os.access(entry, os.R_OK):
        return True
    names = os.listdir(entry)
    return SUMMARY in names or (bool(names) and not any(name.startswith(SCRATCH_PREFIX) for name in names))


def _follow(
    results: Generator[Outcome | None, None, None],
    count: int,
    folder: Path,
    names: dict[Path, str],
    outcomes: dict[Path, Outcome],
) -> None:
    """Adds each result to `outcomes`. The table is written even if the batch is interrupted."""
    started = written = time.monotonic()
    done = 0
    try:
        with closing(results):
            for outcome in results:
                if outcome is None:
                    elapsed = timedelta(seconds=round(time.monotonic() - started))
                    _say(f"[{done}/{count}] still working, after {elapsed}")
                else:
                    done += 1
                    outcomes[outcome.source] = outcome
                    _announce(f"[{done}/{count}] {outcome.folder.name}", outcome)
                if time.monotonic() > written + _TABLE_INTERVAL_S:
                    table.write(folder, names, outcomes)
                    written = time.monotonic()
    finally:
        if done or outcomes:
            table.write(folder, names, outcomes)


def _announce(title: str, outcome: Outcome) -> None:
    _say(
        f"{title}: failed: {outcome.error}" if outcome.error else f"{title}: {lines.travel(outcome.figures)}"
    )
    for warning in outcome.figures.get("warnings", ()):
        _say(f"{title}: warning: {warning}")


def _size(source: Path) -> int:
    with suppress(OSError):
        return sum(
            file.stat().st_size for file in (source.iterdir() if source.is_dir() else chapters_from(source))
        )
    return 0


def _say(text: str) -> None:
    """A line at a time, so that a pipe or a log shows it at once. A file's name cannot steer the terminal."""
    print("".join(letter if letter.isprintable() else "?" for letter in text), file=sys.stderr, flush=True)
