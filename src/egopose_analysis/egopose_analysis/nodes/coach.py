"""Reports on each repetition in `body_state`, a little over a second after it ends."""

import array
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from egopose_msgs import msg
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_analysis.coaching.coach import Coach, Repetition
from egopose_analysis.coaching.live import LiveCoach
from egopose_analysis.coaching.repetition import UNREADABLE
from egopose_analysis.nodes.body_stream import BodyStream
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import Finished, run, steady_timer

_QUEUE_DEPTH = 1000
_SILENCE = 1.5  # Seconds without a pose, after which the set has ended.


@dataclass(frozen=True)
class Parameters:
    """The coach node's ROS parameters."""

    exercise: str = parameter("", "Such as deep_squat. If empty, each repetition's is recognised.")
    models: str = parameter("", "A folder with a trained coach. Empty for the shipped one.")
    exit_at_end: bool = parameter(False, "Exit once the poses have stopped, which ends the launch.")


class CoachNode:
    """The node that publishes a report on each repetition in `body_state`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._live = LiveCoach(
            Coach(given.exercise or None, Path(given.models).expanduser() if given.models else None)
        )
        self._heard_at, self._frame = np.inf, ""
        self._publisher = node.create_publisher(msg.Repetition, "repetitions", 100)
        self._diagnostics = Diagnostics(node, "no poses")
        self._diagnostics.counts["repetitions"] = 0
        self._poses = BodyStream(node, self._diagnostics, _QUEUE_DEPTH, self._on_pose, self._finish)
        steady_timer(node, 0.25, self._watch)

    def _on_pose(self, header: Header, seconds: float, joints: np.ndarray) -> None:
        self._frame = header.frame_id
        self._report(self._live.push(seconds, joints))
        self._diagnostics.record(header.stamp)
        self._heard_at = time.monotonic()

    def _finish(self) -> None:
        self._report(self._live.finish())

    def _watch(self) -> None:
        if time.monotonic() > self._heard_at + _SILENCE:
            self._finish()
        if self._parameters.exit_at_end and time.monotonic() > self._poses.heard_at + _SILENCE:
            self._finish()
            if not self._diagnostics.counts["repetitions"]:
                self._node.get_logger().info("the motion is none of the exercises")
            self._publisher.wait_for_all_acked(Duration(seconds=1))
            raise Finished

    def _report(self, found: list[Repetition | None]) -> None:
        for repetition in found:
            if repetition is None:
                self._node.get_logger().info("that movement is not counted")
                continue
            self._diagnostics.counts["repetitions"] += 1
            number, stamp = self._diagnostics.counts["repetitions"], self._poses.timeline.stamp
            message = msg.Repetition(
                header=Header(stamp=stamp(repetition.end), frame_id=self._frame),
                start=stamp(repetition.start),
                number=number,
                exercise=repetition.exercise,
                correct=repetition.correct,
                confidence=repetition.confidence,
                mistake=(repetition.mistake or "") if repetition.readable else UNREADABLE,
                advice=repetition.advice,
                joint_names=repetition.corrected.joint_names,
                corrected=array.array("f", repetition.corrected.positions.astype(np.float32).tobytes()),
            )
            self._publisher.publish(message)
            self._node.get_logger().info(f"{number}. {repetition.describe()}")


def main() -> int:
    return run("coach", CoachNode)


if __name__ == "__main__":
    sys.exit(main())
