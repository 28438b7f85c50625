"""A node's health on /diagnostics."""

import time
from collections import deque

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import SECOND, to_nanoseconds

PERIOD = 0.5
"""Seconds between reports. A node that put out nothing for this long says so."""
WINDOW = 2.0
"""Seconds that the rate and the latency look back."""


class Diagnostics:
    """Reports the rate and the latency of a node's output, and the frames that it dropped."""

    def __init__(self, node: Node, idle: str) -> None:
        self.idle = idle
        """What to report while there is no output."""
        self.dropped = 0
        self.counts: dict[str, int] = {}
        """Further totals to report, by name."""
        self._node = node
        self._outputs: deque[tuple[float, float]] = deque()
        """When each recent output left, and its latency, in seconds."""
        self._warnings: dict[str, None] = {}
        self._dropped_before = 0
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        steady_timer(node, PERIOD, self._publish)

    def record(self, stamp: Time) -> None:
        """Notes one output, which describes the image of `stamp`."""
        age = self._node.get_clock().now().nanoseconds - to_nanoseconds(stamp)
        self._outputs.append((time.monotonic(), age / SECOND))

    def follows(self, last: int | None, index: int) -> bool:
        """Whether a numbered input goes on from `last`, or starts anew. Any in between count as dropped."""
        if last is None or index <= last:
            return False
        self.dropped += index - last - 1
        return True

    def warn(self, message: str) -> None:
        """Makes the next report a warning."""
        self._warnings[message] = None

    def _publish(self) -> None:
        now = time.monotonic()
        while self._outputs and self._outputs[0][0] < now - WINDOW:
            self._outputs.popleft()
        if not self._outputs or self._outputs[-1][0] < now - PERIOD:
            self.warn(self.idle)
        if self.dropped > self._dropped_before:
            self.warn("dropping frames")

        values = {"rate_hz": "0.0"}
        if len(self._outputs) > 1:
            times, latencies = np.array(self._outputs).T
            values["rate_hz"] = f"{(len(times) - 1) / (times[-1] - times[0]):.1f}"
            values["latency_p95_ms"] = f"{np.percentile(latencies, 95) * 1000:.1f}"
        values |= {
            name: str(count) for name, count in {"dropped_frames": self.dropped, **self.counts}.items()
        }

        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if self._warnings else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            message="; ".join(self._warnings) or "running",
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)
        self._warnings.clear()
        self._dropped_before = self.dropped
