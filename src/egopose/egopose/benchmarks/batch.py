"""Wall time of a batch on two cores, against one."""

import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from egopose import demo
from egopose.benchmarks.timing import estimate_words, medians, time_command, write_long_clip
from egopose_motion import InputError
from egopose_motion.motion import RATE

_VIDEOS = 4
_FRAMES = 1200
_ROUNDS = 5


def measure(models: Path | None) -> dict[str, dict[str, float]]:
    """The whole command, on copies of the demo clip. It needs an idle machine. The median of five rounds."""
    cores = sorted(os.sched_getaffinity(0))[:2] if hasattr(os, "sched_getaffinity") else []
    if len(cores) < 2:
        raise InputError("this benchmark needs two cores, and Linux to choose them. Run it on such a machine")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        inputs = scratch / "videos"
        write_long_clip(inputs / "0.mp4", _FRAMES)
        for number in range(1, _VIDEOS):
            shutil.copy(inputs / "0.mp4", inputs / f"{number}.mp4")
        command = [
            *estimate_words(scratch / "out", models),
            str(inputs),
            f"--hfov={demo.DEMO_HFOV}",
            "--force",
        ]
        time_command([*command, "--seconds=0.1", "--jobs=1"], scratch)
        rounds = [
            _round(command, inputs / "0.mp4", scratch, cores, models)
            for _ in tqdm(range(_ROUNDS), "rounds", leave=False, disable=None)
        ]
    speed_ups = [each["speed_up"] for each in rounds]
    spread = {"lowest_speed_up": min(speed_ups), "highest_speed_up": max(speed_ups)}
    return {"batch": {"video_s": _VIDEOS * _FRAMES / RATE} | medians(rounds) | spread}


def _round(
    command: list[str], video: Path, scratch: Path, cores: list[int], models: Path | None
) -> dict[str, float]:
    one, two = (time_command([*command, f"--jobs={jobs}"], scratch, cores[:jobs]).wall for jobs in (1, 2))
    return {
        "one_worker_s": one,
        "two_workers_s": two,
        "speed_up": one / two,
        "speed_up_of_separate_commands": _ceiling(video, scratch, cores, models),
    }


def _ceiling(video: Path, scratch: Path, cores: list[int], models: Path | None) -> float:
    """What the machine's second core gives at all. Two threads of one physical core give far less than 2."""

    def seconds_on(core: int) -> float:
        words = [*estimate_words(scratch / f"core{core}", models), str(video), f"--hfov={demo.DEMO_HFOV}"]
        return time_command(words, scratch, [core]).wall

    alone = seconds_on(cores[0])
    with ThreadPoolExecutor(len(cores)) as pool:
        return len(cores) * alone / max(pool.map(seconds_on, cores))
