"""The table of benchmarks. Each imports its code when it runs, so that the command's help is quick."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from egopose.benchmarks.options import Options, require_data

if TYPE_CHECKING:
    from egopose.benchmarks import hall_walks
    from egopose.benchmarks.held_out import Clips, Trial

Rows = dict[str, dict[str, Any]]
"""Figures by the name of their row, and then of their column."""


def _plain_table(rows: Rows) -> str:
    from egopose.outputs.tables import format_table

    return format_table(list(rows.items()))


@dataclass(frozen=True)
class Benchmark:
    """One measurement of `egopose benchmark`."""

    description: str
    measure: Callable[[Options], Rows]
    data: tuple[str, ...] = ()
    """The folders that it needs in the data folder."""
    needs_training: bool = False
    """True if it needs the packages of the `train` extra."""
    describe: Callable[[Rows], str] = _plain_table
    """Turns its figures into text."""


def _rendered(options: Options) -> Rows:
    from egopose.benchmarks import rendered

    return rendered.measure(_trials(options, scenes=rendered.SCENES), options.models, options.assist)


def _activities(options: Options) -> Rows:
    from egopose.benchmarks import activities

    return activities.measure(_trials(options, locomotion=False), options.models, options.assist)


def _everyday(options: Options) -> Rows:
    from egopose.benchmarks import everyday, everyday_cases

    cases = everyday_cases.select(options.data, options.splits)
    return everyday.measure(cases, options.data, options.models, options.assist)


def _hands(options: Options) -> Rows:
    from egopose.benchmarks import hands_real, hands_rendered

    real = hands_real.measure(options)  # First, since it may lack the detector.
    return hands_rendered.measure(options) | real


def _head_poses(options: Options) -> Rows:
    from egopose.benchmarks import head_poses

    return head_poses.measure(_clips(options).corrected, options.models, options.assist)


def _drift(options: Options) -> Rows:
    from egopose.benchmarks import drift, held_out

    walks = _walks(options, options.splits)
    return drift.measure(walks, held_out.textures(options.data), options.models, options.assist)


def _physics(options: Options) -> Rows:
    from egopose.benchmarks import everyday, everyday_cases, physics
    from egopose_control.regression.regressor import Regressor

    cases = everyday_cases.select(options.data, options.splits)
    filmed = everyday.film_all(cases, options.data, Regressor(options.models).flow_image)
    return physics.measure(_trials(options), filmed, options)


def _forecast(options: Options) -> Rows:
    from egopose.benchmarks import forecast

    return forecast.measure(_trials(options), options.models, options.assist)


def _ablations(options: Options) -> Rows:
    from egopose.benchmarks import rendered, table
    from egopose_training.config import TrainingConfig
    from egopose_training.estimation import ablations

    policies = ablations.run(options.data / "mocap", options.work, TrainingConfig(), os.cpu_count() or 1)
    return table.measure(_trials(options, scenes=rendered.SCENES), options.models, options.assist, policies)


def _ablations_as_markdown(rows: Rows) -> str:
    from egopose.benchmarks import table

    return table.to_markdown(rows)


def _real(options: Options) -> Rows:
    from egopose.benchmarks import real

    return real.measure(options.data, options.models, options.assist)


def _everyday_real(options: Options) -> Rows:
    from egopose.benchmarks import everyday_real

    return everyday_real.measure(options)


def _everyday_real_tables(rows: Rows) -> str:
    from egopose.benchmarks.everyday_real import GROUPS

    return "\n\n".join(_plain_table({name: rows[name] for name in group}) for group in GROUPS.values())


def _imu(options: Options) -> Rows:
    from egopose.benchmarks import held_out, imu_real, imu_rendered

    trials, left_out = held_out.film_joined(options.data, options.splits, options.models)
    _report_left_out(left_out)
    rows: Rows = imu_rendered.measure(trials, options.models, options.assist)
    if "validation" in options.splits:  # Models are chosen on that split, and never on the real recordings.
        return rows
    return rows | imu_real.measure(options.data, options.models, options.assist)


def _gait(options: Options) -> Rows:
    from egopose.benchmarks import gait_real

    return gait_real.measure(options.data, options.models, options.assist)


def _angles(options: Options) -> Rows:
    from egopose.benchmarks import angles

    return angles.measure(options.data, options.splits, options.models, options.assist)


def _angles_as_markdown(rows: Rows) -> str:
    from egopose.benchmarks import angles

    return angles.to_markdown(rows)


def _map(options: Options) -> Rows:
    from egopose.benchmarks import mapping

    return mapping.measure(_walks(options, options.splits), options)


def _map_fit(options: Options) -> Rows:
    from egopose.benchmarks import mapping_fit

    return mapping_fit.measure(_walks(options, ["train", "validation"]), options)  # Never on the test split.


def _crossings(options: Options) -> Rows:
    from egopose.benchmarks import crossings

    return crossings.measure(_walks(options, options.splits), options)


def _live(options: Options) -> Rows:
    from egopose.benchmarks import live

    return {"live": live.run(options.seconds, options.models, options.assist)}


def _live_imu(options: Options) -> Rows:
    from egopose.benchmarks import live

    return {"live with an IMU": live.run(options.seconds, options.models, options.assist, imu=True)}


def _live_hands(options: Options) -> Rows:
    from egopose.benchmarks import live

    clip = options.data / "video/cooking/3.mp4"
    return {"live with hands": live.run(options.seconds, options.models, options.assist, hands_clip=clip)}


def _live_robot(options: Options) -> Rows:
    from egopose.benchmarks import live

    return {
        "live for a robot": live.run(options.seconds, options.models, options.assist, imu=True, robot=True)
    }


def _odom_faults(options: Options) -> Rows:
    from egopose.benchmarks import odom_faults

    return odom_faults.measure(options.models, options.assist)


def _speed(options: Options) -> Rows:
    from egopose.benchmarks import speed

    return speed.measure(options.models)


def _batch(options: Options) -> Rows:
    from egopose.benchmarks import batch

    return batch.measure(options.models)


def _large_video(options: Options) -> Rows:
    from egopose.benchmarks import large_video

    return large_video.measure(options.models)


def _length(options: Options) -> Rows:
    from egopose.benchmarks import length

    return length.measure(options.models)


def _fine_tuning(options: Options) -> Rows:
    from egopose.benchmarks import fine_tuning, held_out

    # The test split is never trained on, not even here.
    walks = _walks(options, ["validation"])
    return fine_tuning.measure(walks, held_out.textures(options.data), options.models, options.assist)


def _scaling(options: Options) -> Rows:
    if not (options.work / "clips.npz").exists():
        require_data(options.data, ["mocap"])
    from egopose.benchmarks import scaling

    return scaling.measure(options.data / "mocap", options.work)


def _lifting(options: Options) -> Rows:
    from egopose.benchmarks import lifting

    clips = _clips(options).captured
    by_split = {
        split: [clip for entry, clip in clips.items() if entry.split == split] for split in options.splits
    }
    present = {split: chosen for split, chosen in by_split.items() if chosen}
    return lifting.measure(present, options.data / "openpose", options.models)


def _lifting_video(options: Options) -> Rows:
    from egopose.benchmarks import lifting_video

    return lifting_video.measure(options.data, options.models)


def _coaching_views(options: Options) -> Rows:
    from egopose.benchmarks import coaching_views

    return coaching_views.measure(options.models)


def _prediction(options: Options) -> Rows:
    from egopose.benchmarks import prediction

    return prediction.measure(_clips(options).captured, options.models)


def _viewpoint(options: Options) -> Rows:
    from egopose.benchmarks import viewpoint

    return viewpoint.measure(options.data / "mocap", options.models)


def _coaching(options: Options) -> Rows:
    from egopose.benchmarks import coaching
    from egopose_training.config import TrainingConfig

    return coaching.measure(options.data, options.work, TrainingConfig())


def _clips(options: Options) -> Clips:
    from egopose.benchmarks import held_out

    clips = held_out.usable_clips(options.data, options.splits)
    _report_left_out(clips.left_out)
    return clips


def _walks(options: Options, splits: Sequence[str]) -> hall_walks.Clips:
    from egopose.benchmarks import held_out

    return held_out.usable_clips(options.data, splits, locomotion=True).corrected


def _trials(options: Options, scenes: int = 1, locomotion: bool = True) -> list[Trial]:
    from egopose.benchmarks import held_out

    trials, left_out = held_out.film_trials(options.data, options.splits, options.models, scenes, locomotion)
    _report_left_out(left_out)
    return trials


def _report_left_out(clips: int) -> None:
    if clips:
        print(f"{clips} clips are left out, since they do not retarget or leave the level.", file=sys.stderr)


_FILMED = ("mocap", "textures")
BENCHMARKS = {
    "rendered": Benchmark(
        "Pose errors on rendered walks and runs of held-out people", _rendered, data=_FILMED
    ),
    "activities": Benchmark("Pose errors on every kind of rendered motion", _activities, data=_FILMED),
    "everyday": Benchmark(
        "Postures and stairs, on a rendered selection of each category",
        _everyday,
        data=(*_FILMED, "mocap_everyday"),
    ),
    "head-poses": Benchmark(
        "Pose errors from head poses, on every kind of motion", _head_poses, data=("mocap",)
    ),
    "drift": Benchmark("Drift over a rendered walk of ten minutes", _drift, data=_FILMED),
    "physics": Benchmark(
        "The simulation against the regressor alone, on floors, seats and stairs",
        _physics,
        data=(*_FILMED, "mocap_everyday"),
    ),
    "forecast": Benchmark("Forecast errors on held-out walks and runs", _forecast, data=_FILMED),
    "table": Benchmark(
        "Ablations. Training those that --work lacks takes 40 minutes",
        _ablations,
        data=_FILMED,
        needs_training=True,
        describe=_ablations_as_markdown,
    ),
    "real": Benchmark("Gait, turns and resets on the real recordings", _real, data=("video",)),
    "everyday-real": Benchmark(
        "Chores, seats, stairs and doubt on the real recordings",
        _everyday_real,
        data=("video", "imu", "head_poses", "failing"),
        describe=_everyday_real_tables,
    ),
    "hands": Benchmark(
        "Arms that follow the hands, rendered and real", _hands, data=(*_FILMED, "mocap_everyday", "video")
    ),
    "imu": Benchmark(
        "What an IMU gives, with video and alone, rendered and real", _imu, data=(*_FILMED, "video", "imu")
    ),
    "gait": Benchmark(
        "Heel strikes, pick-ups and sit-to-stands on the real recordings",
        _gait,
        data=("video", "imu", "openpose"),
    ),
    "angles": Benchmark(
        "The error of each anatomical angle",
        _angles,
        data=(*_FILMED, "mocap_everyday"),
        describe=_angles_as_markdown,
    ),
    "map": Benchmark("Error in a map with a fix every 5 s, and odometry's ellipse", _map, data=_FILMED),
    "map-fit": Benchmark(
        "Fits the constants of odom's drift, on other splits than the test", _map_fit, data=_FILMED
    ),
    "crossings": Benchmark(
        "Near misses of the example robot, with and without forecasts", _crossings, data=_FILMED
    ),
    "live": Benchmark("Rate and latency of the ROS 2 graph", _live),
    "live-imu": Benchmark("The same with an IMU beside the video", _live_imu),
    "live-hands": Benchmark("The same with hands, on a real clip of work", _live_hands, data=("video",)),
    "live-robot": Benchmark("The same, anchored, with the planners' topics heard", _live_robot),
    "odom-faults": Benchmark("The largest step in odom across a stall or a crash of each node", _odom_faults),
    "speed": Benchmark(
        "CPU time of each stage, against the floor and ResNet-18", _speed, needs_training=True
    ),
    "batch": Benchmark("A batch on two cores, against one. It takes four minutes", _batch),
    "4k": Benchmark("CPU time on 4K video, against decoding it", _large_video),
    "length": Benchmark("Time and memory for a video of 30 minutes", _length),
    "finetune": Benchmark(
        "What fine-tuning on a user's own data gains", _fine_tuning, data=_FILMED, needs_training=True
    ),
    "scaling": Benchmark("Speed of training on several cores", _scaling, needs_training=True),
    "lift": Benchmark("Errors of lifting 2D keypoints to 3D", _lifting, data=("mocap", "openpose")),
    "lift-video": Benchmark(
        "Errors of lifting real video, and the drift of a march on the spot",
        _lifting_video,
        data=("video", "openpose"),
    ),
    "predict": Benchmark("Errors of TIM and the keypose predictor", _prediction, data=("mocap",)),
    "viewpoint": Benchmark("Errors of each way of choosing views", _viewpoint, data=("mocap",)),
    "coach": Benchmark(
        "The coach's accuracy. Training five folds takes half an hour",
        _coaching,
        data=("mocap", "exercise"),
        needs_training=True,
    ),
    "coach-views": Benchmark("The coach on squats from each side, with the arms anywhere", _coaching_views),
}
