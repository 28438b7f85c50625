"""CPU time of each stage and of the whole command, beside two baselines from the same run."""

import tempfile
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from egopose import demo
from egopose.benchmarks.timing import cpu_seconds, estimate_words, medians, time_command, write_long_clip
from egopose.demo import demo_walk
from egopose.demo.clip import demo_shot
from egopose.estimation.estimator import Estimator
from egopose_control.regression.regressor import Regressor
from egopose_motion import state
from egopose_motion.inputs.imu_synthesis import poses_on_head, realistic_track
from egopose_motion.inputs.sensors import IMU
from egopose_motion.motion import RATE
from egopose_perception.egomotion import flow
from egopose_perception.egomotion.stream import Features, FeatureStream, warm_up
from egopose_perception.sources.open import open_source
from egopose_training.estimation.resnet import seconds_per_image

_FRAMES = 900
_IMU_ALONE_FRAMES = 3600
_IMU_HZ = 200.0
_ROUNDS = 5
_START_UP_S = 0.1  # Of video.


def measure(models: Path | None) -> dict[str, dict[str, float]]:
    """On 30 s of the rendered demo clip, and two minutes of an IMU alone. The median of five rounds."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        video, imu, long_imu = folder / "clip.mp4", folder / "imu.csv", folder / "long_imu.csv"
        played = write_long_clip(video, _FRAMES)
        estimate = estimate_words(folder / "out", models)
        commands = {"command": [*estimate, str(video), f"--hfov={demo.DEMO_HFOV}"]}
        commands["start_up"] = [*commands["command"], f"--seconds={_START_UP_S}"]
        if IMU in Regressor(models).sensors:
            _write_imu(imu, demo_shot().path.housing_poses[played])
            _write_imu(long_imu, _poses_of_a_long_walk())
            commands["with_imu"] = [*commands["command"], "--imu", str(imu)]
            commands["imu_alone"] = [*estimate, "--imu", str(long_imu)]
        warm_up()
        time_command(commands["start_up"], folder)
        rounds = [_figures(_round(video, commands, models)) for _ in range(_ROUNDS)]
    return {"speed": medians(rounds)}


def _poses_of_a_long_walk() -> np.ndarray:
    """The demo's walk again and again. Played backward too, it would hide which way an IMU faces."""
    states = np.resize(state.from_qpos(demo_walk.walk()), (_IMU_ALONE_FRAMES, state.SIZE))
    return poses_on_head(np.random.default_rng(0), state.to_qpos(states))


def _write_imu(table: Path, poses: np.ndarray) -> None:
    track = realistic_track(np.random.default_rng(0), poses, _IMU_HZ)
    header = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
    samples = np.column_stack([track.time, track.gyro, track.accel])
    np.savetxt(table, samples, fmt="%.5f", delimiter=",", header=header, comments="")


def _figures(seconds: dict[str, float]) -> dict[str, float]:
    """Ratios are taken within a round, since a shared processor's speed wanders."""
    pipeline = seconds["decoding"] + seconds["features"] + seconds["control"]
    stages = ("floor", "decoding", "features", "control", "resnet18")
    figures = {f"{name}_ms_a_frame": 1000 * seconds[name] / _FRAMES for name in stages} | {
        "command_s": seconds["command"],
        "start_up_s": seconds["start_up"],
        "command_over_floor": seconds["command"] / seconds["floor"],
        "resnet18_over_pipeline": seconds["resnet18"] / pipeline,
        "help_s": seconds["help"],
    }
    if "with_imu" in seconds:
        figures["with_imu_over_floor"] = seconds["with_imu"] / seconds["floor"]
        figures["imu_alone_times_real_time"] = _IMU_ALONE_FRAMES / RATE / seconds["imu_alone"]
    return figures


def _round(video: Path, commands: dict[str, list[str]], models: Path | None) -> dict[str, float]:
    estimator, stream = Estimator(models=models), FeatureStream(hfov=demo.DEMO_HFOV)
    ticks: list[list[Features]] = []
    frames = list(open_source(video))
    return {
        "floor": cpu_seconds(lambda: _floor(video)),
        **{name: time_command(words, video.parent).cpu for name, words in commands.items()},
        "decoding": cpu_seconds(lambda: sum(1 for _ in open_source(video))),
        "features": cpu_seconds(
            lambda: ticks.extend(stream.push(frame.time, frame.image) for frame in frames)
        ),
        "control": cpu_seconds(lambda: estimator.replay(ticks)),
        "resnet18": seconds_per_image() * _FRAMES,
        "help": time_command(["--help"], video.parent).cpu,
    }


def _floor(video: Path) -> None:
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(1)
    for before, after in pairwise(flow.reduce(frame.image) for frame in open_source(video)):
        search.calc(before, after, None)  # type: ignore[call-overload]
