"""Scores the poses and forecasts of a replay against the truth, as `egopose evaluate` does."""

import json
import os
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from egopose_msgs.msg import BodyState, Features, Forecast, Posture
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import String

from egopose.nodes.motion_log import MotionLog
from egopose.nodes.truth_publisher import TruthPublisher
from egopose.outputs.tables import format_table
from egopose.workflows import evaluate as workflow
from egopose_conversions import progress
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import DISCOVERY_PERIOD_S, Finished, run, steady_timer
from egopose_conversions.stamps import to_nanoseconds
from egopose_conversions.subscriptions import LATCHED
from egopose_motion import InputError, Motion, save_motion
from egopose_motion.io.files import replacing
from egopose_motion.metrics import scoring
from egopose_perception.sources.open import open_source

_QUEUE_DEPTH = 1000  # Messages. A lost one would spoil the score.


@dataclass(frozen=True)
class Parameters:
    """The evaluator node declares these as its ROS parameters."""

    source: str = parameter("", "The recording that is replayed. A bag may hold its own truth.")
    topic: str = parameter("", "Its images, if it is a bag that has several topics of them.")
    truth: str = parameter("", "A motion, a bag or side-view keypoints, in place of a bag's own truth.")
    offset: float = parameter(0.0, "Seconds to add to the truth's times.")
    truth_fps: float = parameter(30.0, "The rate of a folder of OpenPose files.", minimum=0.001)
    output: str = parameter("", "A folder for scores.json and replay.npz. Empty to write nothing.")
    loop: bool = parameter(False, "Stay for the next pass, where otherwise the score ends the launch.")


def _writable(folder: Path) -> Path:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"cannot write to {folder}: {existing} is not a writable folder. Choose another")
    return folder


class EvaluatorNode:
    """This node gathers a replay's poses and forecasts, and publishes `scores` when the input ends."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._output = _writable(Path(given.output).expanduser()) if given.output else None
        self._truth: workflow.Truth | None = None
        self._shown: TruthPublisher | None = None
        self._log: MotionLog | None = None
        self._postures: list[Posture] = []
        self._last_tick = Features()
        self._ended = False

        self._report = progress.reporter(node)
        self._scores = node.create_publisher(String, "scores", LATCHED)
        self._diagnostics = Diagnostics(node, "no poses")
        self._starter = steady_timer(node, DISCOVERY_PERIOD_S, self._start)

    def _start(self) -> None:
        """Only once the player has opened the source, so that a fault in it is told once."""
        if not self._node.count_publishers(self._node.resolve_topic_name("end_of_input")):
            return
        self._starter.cancel()
        self._truth = self._load_truth()
        if isinstance(self._truth, Motion):
            self._shown = TruthPublisher(self._node, self._truth)
        self._node.create_subscription(Features, "features", self._on_tick, _QUEUE_DEPTH)
        self._node.create_subscription(Posture, "posture", self._on_posture, _QUEUE_DEPTH)
        self._node.create_subscription(BodyState, "body_state", self._on_state, _QUEUE_DEPTH)
        self._node.create_subscription(Forecast, "forecast", self._on_forecast, _QUEUE_DEPTH)

    def _load_truth(self) -> workflow.Truth | None:
        given = self._parameters
        opener = partial(open_source, topic=given.topic or None)
        if given.truth:
            return workflow.load_truth(Path(given.truth).expanduser(), opener, given.truth_fps)
        if (truth := opener(given.source).truth()) is None:
            self._node.get_logger().warning(
                f"{given.source} holds no true poses, so errors are not scored. truth:=FILE names some"
            )
        return truth

    def _on_tick(self, tick: Features) -> None:
        self._ended = tick.end_of_input
        if not tick.end_of_input:
            self._last_tick = tick
        self._score_if_complete()

    def _on_state(self, state: BodyState) -> None:
        if self._log is None or state.index == 0:
            self._log = MotionLog(state)
        self._log.add_state(state)
        if self._shown is not None:
            time = self._log.timeline.seconds(state.header.stamp)
            self._shown.publish(state, time - self._parameters.offset)
        self._diagnostics.record(state.header.stamp)
        self._report(state.header)
        self._score_if_complete()

    def _on_posture(self, posture: Posture) -> None:
        if self._postures and to_nanoseconds(posture.header.stamp) <= to_nanoseconds(
            self._postures[-1].header.stamp
        ):
            self._postures.clear()  # The input has started again.
        self._postures.append(posture)
        self._score_if_complete()

    def _on_forecast(self, forecast: Forecast) -> None:
        if self._log is not None:
            self._log.add_forecast(forecast)

    def _score_if_complete(self) -> None:
        if not self._ended or self._log is None or self._log.newest != self._last_tick.header.stamp:
            return
        if self._postures and to_nanoseconds(self._postures[-1].header.stamp) < to_nanoseconds(
            self._log.newest
        ):
            return
        motion = self._log.motion(self._postures)
        self._postures = []
        self._log = None
        self._ended = False
        given = self._parameters
        dropped = self._last_tick.index + 1 - len(motion)
        if dropped:
            raise InputError(
                f"{dropped} frames were lost, which spoils the score. Split {given.source} at its gap"
            )
        figures = scoring.score(motion, self._truth, given.offset).figures()
        text = json.dumps(
            {"format_version": workflow.FORMAT_VERSION, "name": given.source, **figures}, indent=2
        )
        if self._output is not None:
            save_motion(motion, self._output / "replay.npz")
            with replacing(self._output / "scores.json") as scratch:
                scratch.write_text(text + "\n", encoding="utf-8")
        print(format_table([(given.source, figures)]), flush=True)
        self._scores.publish(String(data=text))
        if not given.loop:
            self._scores.wait_for_all_acked(Duration(seconds=1))
            raise Finished


def main() -> int:
    return run("evaluator", EvaluatorNode)


if __name__ == "__main__":
    sys.exit(main())
