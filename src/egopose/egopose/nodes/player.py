"""Replays a recording on simulated time, in lock-step with the graph, so that no frame is dropped."""

import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header, String

from egopose import demo
from egopose.nodes.recording_publisher import RecordingParameters, RecordingPublisher
from egopose_control.regression.regressor import Regressor
from egopose_conversions import progress
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import restart_in, run, steady_timer
from egopose_conversions.stamps import SECOND, to_nanoseconds, to_stamp
from egopose_conversions.subscriptions import LATCHED
from egopose_motion import InputError
from egopose_motion.motion import RATE
from egopose_perception.sources.bags.writer import START_STAMP
from egopose_perception.sources.base import Frame

_QUEUE_DEPTH = 300
"""Images of one look-ahead, from the fastest of cameras."""
_SLACK = 1.6  # Ticks. The newest may lie one before its image, and a pose's stamp half a tick off the grid.


@dataclass(frozen=True)
class Parameters(RecordingParameters):
    """The player node's parameters."""

    loop: bool = parameter(False, "Play again after each score. Time jumps back to the start.")
    rate: float = parameter(0.0, "The highest speed, where 1 is real time. 0 for no limit.", minimum=0)
    followers: str = parameter("evaluator", "The nodes whose progress to wait for, with spaces between.")
    models: str = parameter("", "The humanoid's models, which set the look-ahead.")


class PlayerNode:
    """Publishes each frame once its followers have dealt with the poses before it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        if Path(given.source) == demo.clip_path():
            demo.demo_clip()
            demo.demo_truth()  # The evaluator reads it once this node's topics are there.
        self._camera = RecordingPublisher(node, given, depth=_QUEUE_DEPTH, lock_step=True)
        if self._camera.source.live:
            raise InputError(f"{given.source} is a camera, and cannot be replayed. Name a recording")
        self._origin = self._camera.source.start_stamp or START_STAMP
        self._lead = 0
        """Nanoseconds from a pose to the newest image that it may need."""
        self._rewind()

        self._clock = node.create_publisher(Clock, "/clock", _QUEUE_DEPTH)
        for name in given.followers.split():
            progress.follow(node, name, partial(self._on_progress, name))
        node.create_subscription(String, "scores", self._on_scores, LATCHED)
        self._timer = steady_timer(node, 0.05, self._wait)

    def _rewind(self) -> None:
        self._frames = self._camera.frames()
        self._frame: Frame | None = next(self._frames)
        self._sent: int | None = None
        """The stamp of the newest image, while a pass is under way."""
        self._reached = dict.fromkeys(self._parameters.followers.split(), self._origin - round(SECOND / RATE))
        self._due = 0.0
        """On the steady clock: when the rate allows the next image."""

    def _wait(self) -> None:
        if not self._camera.is_heard():
            return
        # Only now, so that a fault in the models, which the humanoid shares, is told once.
        models = Path(self._parameters.models).expanduser() if self._parameters.models else None
        self._lead = round((Regressor(models).look_ahead + _SLACK) / RATE * SECOND)
        self._node.get_logger().info(f"replaying {self._camera.source.path}")
        self._timer.callback = self._advance
        self._advance()

    def _on_progress(self, name: str, header: Header) -> None:
        # A stamp beyond the newest image is from the pass before.
        if self._sent is not None and (stamp := to_nanoseconds(header.stamp)) <= self._sent:
            self._reached[name] = stamp
            self._advance()

    def _on_scores(self, _: String) -> None:
        if self._parameters.loop and self._frame is None:
            self._rewind()
            self._advance()

    def _advance(self) -> None:
        self._timer.cancel()
        while not self._held_up():
            if self._frame is None:
                self._camera.end()
                self._sent = None
                return
            if (delay := self._due - time.monotonic()) > 0:
                restart_in(self._timer, delay)
                return
            self._publish(self._frame)

    def _held_up(self) -> bool:
        """Whether a node has yet to deal with a pose that the images so far are sure to give."""
        if self._sent is None:
            return False
        behind = [name for name, stamp in self._reached.items() if stamp < self._sent - self._lead]
        self._camera.diagnostics.idle = f"waiting for the {' and the '.join(behind) or 'next frame'}"
        return bool(behind)

    def _publish(self, frame: Frame) -> None:
        self._sent = self._origin + round(frame.time * SECOND)
        self._clock.publish(Clock(clock=to_stamp(self._sent)))
        self._camera.publish(frame.image, self._sent)
        self._frame = next(self._frames, None)
        if self._frame is not None and self._parameters.rate:
            # After a hold-up, it goes on at its rate and does not rush to catch up.
            interval = (self._frame.time - frame.time) / self._parameters.rate
            self._due = max(self._due, time.monotonic() - interval) + interval


def main() -> int:
    return run("player", PlayerNode)


if __name__ == "__main__":
    sys.exit(main())
