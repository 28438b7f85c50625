"""One forecast, in every form that the forecaster and the predictor publish."""

from collections.abc import Sequence

import numpy as np
from egopose_msgs.msg import Forecast, Future
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from egopose_conversions.builders.forecast import ForecastMessages, future
from egopose_conversions.ros_factory import ROS
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import Skeleton

_QUEUE_DEPTH = 5  # Forecasts.
_PELVIS = 0  # A skeleton's root is its first joint.


def to_future(positions: np.ndarray, upright: bool, assist: np.ndarray) -> Future:
    return future(ROS, positions, upright, assist)


class ForecastPublisher:
    """This publisher sends `forecast`, and its path and skeletons while they have a subscriber."""

    def __init__(self, node: Node, skeleton: Skeleton, steps: int, confidence: float) -> None:
        self._node = node
        self._steps = steps
        self._messages = ForecastMessages(ROS, skeleton, steps, confidence)
        self._forecasts = node.create_publisher(Forecast, "forecast", _QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "forecast_path", _QUEUE_DEPTH)
        self._skeletons = node.create_publisher(MarkerArray, "forecast_skeletons", _QUEUE_DEPTH)

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._forecasts)

    def publish(
        self, header: Header, futures: Sequence[Future], radius: np.ndarray, headings: np.ndarray
    ) -> None:
        """`headings` is the pelvis's yaw at each step of the first future."""
        self._forecasts.publish(self._messages.forecast(header, futures, radius))
        positions = np.reshape(futures[0].positions, (self._steps, -1, 3))
        if self._paths.get_subscription_count():
            self._paths.publish(self._messages.path(header, positions[:, _PELVIS], headings))
        if self._skeletons.get_subscription_count():
            self._skeletons.publish(self._messages.skeletons(header, positions))
