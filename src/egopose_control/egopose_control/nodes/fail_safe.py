"""Judges each `body_state` by its value estimate, and says on `fail_safe` whether to reset."""

import sys
from dataclasses import dataclass

from egopose_msgs.msg import BodyState, FailSafeVerdict
from rclpy.node import Node
from rclpy.publisher import Publisher

from egopose_control.tracking.fail_safe import FailSafe
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import DISCOVERY_PERIOD_S, run, steady_timer
from egopose_motion import body

QUEUE_DEPTH = 60  # Poses.


@dataclass(frozen=True)
class Parameters:
    """The fail-safe node declares these as its ROS parameters."""

    threshold: float = parameter(0.6, "Reset under this share of the value's running mean.", minimum=0)


class FailSafeNode:
    """This node publishes one verdict for each pose, under that pose's stamp."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._threshold = declare(node, Parameters).threshold
        self._fail_safe = FailSafe(self._threshold)
        self._last_index: int | None = None
        self._publisher: Publisher | None = None
        self._states = node.create_subscription(BodyState, "body_state", self._on_state, QUEUE_DEPTH)
        self._starter = steady_timer(node, DISCOVERY_PERIOD_S, self._start)
        self._diagnostics = Diagnostics(node, "no poses", watch=True)
        self._diagnostics.counts["resets"] = 0

    def _start(self) -> None:
        """The humanoid takes the publisher as a sign that its poses are heard, so it comes only then."""
        if self._states.get_publisher_count():
            self._starter.cancel()
            self._publisher = self._node.create_publisher(FailSafeVerdict, "fail_safe", QUEUE_DEPTH)

    def _on_state(self, state: BodyState) -> None:
        if self._publisher is None:
            return
        if not self._diagnostics.follows(self._last_index, state.index):
            self._fail_safe = FailSafe(self._threshold)
        self._last_index = state.index

        velocity = state.qvel[body.ROOT_VELOCITY] if len(state.qvel) == body.NV else (0, 0, 0)
        reset = bool(self._fail_safe.check(state.value, state.simulated, velocity))
        mean = float(self._fail_safe.mean)
        self._publisher.publish(
            FailSafeVerdict(header=state.header, value=state.value, mean=mean, reset=reset)
        )
        self._diagnostics.record(state.header.stamp)
        if reset:
            self._diagnostics.counts["resets"] += 1


def main() -> int:
    return run("fail_safe", FailSafeNode)


if __name__ == "__main__":
    sys.exit(main())
