"""The humanoid's side of its exchange with the fail-safe node.

Offline, each verdict applies before the next frame. To give the same poses live, the next frame waits
for the verdict, which as a rule came long before it.
"""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from egopose_msgs.msg import FailSafeVerdict
from rclpy.node import Node

from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import to_nanoseconds

QUEUE_DEPTH = 60  # Verdicts.


class Verdicts:
    """This listener applies the fail-safe's verdicts, and tells the humanoid when to wait for one."""

    def __init__(
        self, node: Node, timeout: float, reset: Callable[[], None], resume: Callable[[], None]
    ) -> None:
        self._reset = reset
        self._resume = resume
        self._answering = True
        self._awaiting = False
        # A verdict counts between these two stamps: the body's last reset, and its newest pose.
        self._since = 0
        self._newest = 0
        self._subscription = node.create_subscription(
            FailSafeVerdict, "fail_safe", self._on_verdict, QUEUE_DEPTH
        )
        self._deadline = steady_timer(node, timeout, self._give_up)
        self._deadline.cancel()

    @property
    def alive(self) -> bool:
        """True if the fail-safe node is there and answers. A killed one keeps its publisher for a while."""
        return self._answering and self._subscription.get_publisher_count() > 0

    def expect(self, stamp: Time, fresh: bool) -> None:
        """Notes a published pose. It is `fresh` if the verdicts on earlier poses no longer apply."""
        self._newest, self._awaiting = to_nanoseconds(stamp), self.alive
        if fresh:
            self._since = self._newest

    def must_wait(self) -> bool:
        """True if the next frame must wait. If so, `resume` is called within the timeout."""
        if self._awaiting and self._deadline.is_canceled():
            self._deadline.reset()
        return self._awaiting

    def _on_verdict(self, verdict: FailSafeVerdict) -> None:
        stamp = to_nanoseconds(verdict.header.stamp)
        if verdict.reset and self._since <= stamp <= self._newest:
            self._reset()
        if stamp == self._newest:
            self._release(answering=True)

    def _give_up(self) -> None:
        self._release(answering=False)

    def _release(self, answering: bool) -> None:
        self._answering, self._awaiting = answering, False
        self._deadline.cancel()
        self._resume()
