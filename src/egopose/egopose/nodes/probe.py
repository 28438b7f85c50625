"""A listener that notes when each pose arrives, from inside the process that measures."""

from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray
from egopose_msgs.msg import BodyState, Forecast
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from egopose_conversions.stamps import SECOND, to_nanoseconds

_STATE_DEPTH = 1000  # Poses.
_QUEUE_DEPTH = 100  # Forecasts or reports.
_LISTEN_S = 0.1


@dataclass(frozen=True)
class Arrival:
    """An arrival holds a pose's stamp and the time at which it came, both in seconds since 1970."""

    stamp: float
    time: float


class Probe:
    """A probe listens to one namespace's poses, forecasts and diagnostics, in a ROS context of its own."""

    def __init__(self, namespace: str) -> None:
        self.arrivals: list[Arrival] = []
        self.forecasts: list[float] = []
        """When each forecast arrived, in seconds since 1970."""
        self.dropped: dict[str, int] = {}
        """Each node's own count of dropped frames."""
        self.ticks_without_imu = 0
        self._namespace = namespace
        self._context = Context()
        self._context.init(args=[])
        self._node = Node("probe", namespace=namespace, context=self._context)
        self._node.create_subscription(BodyState, "body_state", self._on_state, _STATE_DEPTH)
        self._node.create_subscription(Forecast, "forecast", self._on_forecast, _QUEUE_DEPTH)
        self._node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, _QUEUE_DEPTH)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)

    def listen(self) -> None:
        """Takes one message, or returns after a moment without."""
        self._executor.spin_once(timeout_sec=_LISTEN_S)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.shutdown()

    def _on_state(self, state: BodyState) -> None:
        now = self._node.get_clock().now().nanoseconds
        self.arrivals.append(Arrival(to_nanoseconds(state.header.stamp) / SECOND, now / SECOND))

    def _on_forecast(self, _: Forecast) -> None:
        self.forecasts.append(self._node.get_clock().now().nanoseconds / SECOND)

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            if status.hardware_id == self._namespace and status.values:
                values = {entry.key: entry.value for entry in status.values}
                self.dropped[status.name] = int(values["dropped_frames"])
                self.ticks_without_imu = int(values.get("ticks_without_imu", self.ticks_without_imu))
