"""CPU time of each stage and of the whole command, beside two baselines from the same run."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import chain, cycle, islice, pairwise
from pathlib import Path

import cv2
import numpy as np

from egopose import demo
from egopose.estimation.estimator import Estimator
from egopose_perception.egomotion import flow
from egopose_perception.egomotion.stream import Features, FeatureStream, warm_up
from egopose_perception.sources.open import open_source
from egopose_training.estimation.resnet import seconds_per_image

_FRAMES = 900
_ROUNDS = 5


def measure(models: Path | None) -> dict[str, dict[str, float]]:
    """On 30 s of the rendered demo clip. Each figure is the median of five rounds."""
    images = [frame.image for frame in open_source(demo.demo_clip())]
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder, "clip.mp4")
        demo.write_video(video, list(islice(cycle(chain(images, images[-2:0:-1])), _FRAMES)))
        command = ["estimate", str(video), f"--hfov={demo.DEMO_HFOV}", "--no-report", "-o", f"{folder}/out"]
        command += ["--models", str(models)] if models else []
        warm_up()
        rounds = [_figures(_round(video, command, models)) for _ in range(_ROUNDS)]
    return {"speed": {key: float(np.median([each[key] for each in rounds])) for key in rounds[0]}}


def _figures(seconds: dict[str, float]) -> dict[str, float]:
    """Ratios are taken within a round, since a shared processor's speed wanders."""
    pipeline = seconds["decoding"] + seconds["features"] + seconds["control"]
    stages = ("floor", "decoding", "features", "control", "resnet18")
    return {f"{name}_ms_a_frame": 1000 * seconds[name] / _FRAMES for name in stages} | {
        "command_s": seconds["command"],
        "command_over_floor": seconds["command"] / seconds["floor"],
        "resnet18_over_pipeline": seconds["resnet18"] / pipeline,
        "help_s": seconds["help"],
    }


def _round(video: Path, command: list[str], models: Path | None) -> dict[str, float]:
    estimator, stream = Estimator(models=models), FeatureStream(hfov=demo.DEMO_HFOV)
    ticks: list[list[Features]] = []
    frames = list(open_source(video))
    return {
        "floor": _seconds(lambda: _floor(video)),
        "command": _command(command),
        "decoding": _seconds(lambda: sum(1 for _ in open_source(video))),
        "features": _seconds(lambda: ticks.extend(stream.push(frame.time, frame.image) for frame in frames)),
        "control": _seconds(lambda: estimator.replay(ticks)),
        "resnet18": seconds_per_image() * _FRAMES,
        "help": _command(["--help"]),
    }


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _floor(video: Path) -> None:
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(1)
    for before, after in pairwise(flow.reduce(frame.image) for frame in open_source(video)):
        search.calc(before, after, None)  # type: ignore[call-overload]


def _command(words: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "egopose", *words], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
