"""Times the `egopose` command as a user's installation runs it."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain, cycle, islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

from egopose import demo
from egopose_perception.sources.open import open_source


class Seconds(NamedTuple):
    """How long a command took."""

    cpu: float
    wall: float


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def medians(rounds: Sequence[dict[str, float]]) -> dict[str, float]:
    """Each figure's median over the rounds."""
    return {key: float(median(each[key] for each in rounds)) for key in rounds[0]}


def time_command(words: Sequence[str], scratch: Path, cores: Collection[int] | None = None) -> Seconds:
    """Where Python is told to keep no bytecode, it keeps that in `scratch`. So time a second run.

    With `cores`, the command runs on those alone.
    """
    environment = dict(os.environ)
    if environment.pop("PYTHONDONTWRITEBYTECODE", None):
        environment["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "egopose", *words],
        check=True,
        capture_output=True,
        env=environment,
        preexec_fn=None if cores is None else partial(os.sched_setaffinity, 0, cores),
    )
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return Seconds(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall)


def estimate_words(output: Path, models: Path | None) -> list[str]:
    """The start of the command that every speed is of."""
    return ["estimate", "--no-report", "-o", str(output), *(["--models", str(models)] if models else [])]


def write_long_clip(path: Path, frames: int) -> list[int]:
    """The demo clip, played to and fro. Returns the number in that clip of each frame."""
    images = [frame.image for frame in open_source(demo.demo_clip())]
    to_and_fro = chain(range(len(images)), range(len(images) - 2, 0, -1))
    played = list(islice(cycle(to_and_fro), frames))
    demo.write_video(path, [images[index] for index in played])
    return played
