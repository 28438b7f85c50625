"""Ticks from `egopose_msgs/Features` and `InertialFeatures`."""

from collections.abc import Callable

from egopose_msgs.msg import Features, InertialFeatures
from rclpy.node import Node

from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import Timeline
from egopose_conversions.subscriptions import Mailbox
from egopose_conversions.tick_values import tick_of
from egopose_motion.inputs.tick import Tick

PLAIN_TOPIC = "features"
INERTIAL_TOPIC = "inertial_features"
_LOOK_PERIOD_S = 0.2


def to_tick(message: InertialFeatures, timeline: Timeline) -> Tick:
    return tick_of(timeline.seconds(message.features.header.stamp), message.features, message.imu)


def is_offered(node: Node, *topics: str) -> bool:
    """True if one of these topics has a publisher."""
    return any(node.count_publishers(node.resolve_topic_name(topic)) for topic in topics)


class TickSubscription:
    """This subscription takes `features`, and `inertial_features` instead from when that has a publisher.

    A launch cannot tell whether a recording holds an IMU. Without one, the ticks pass no further node.
    """

    def __init__(self, node: Node, depth: int, callback: Callable[[InertialFeatures], None]) -> None:
        self._node, self._depth, self._callback = node, depth, callback
        self.is_inertial = False
        self._plain = node.create_subscription(Features, PLAIN_TOPIC, self._on_features, depth)
        self._timer = steady_timer(node, _LOOK_PERIOD_S, self._look)
        self._look()

    def _look(self) -> None:
        if is_offered(self._node, INERTIAL_TOPIC):
            self._timer.cancel()
            self.is_inertial = True
            self._node.create_subscription(InertialFeatures, INERTIAL_TOPIC, self._callback, self._depth)
            # Never read, but the features node waits for a subscription at every start.
            Mailbox(self._node, Features, PLAIN_TOPIC, 1)
            self._node.destroy_subscription(self._plain)

    def _on_features(self, features: Features) -> None:
        if not self.is_inertial:
            self._callback(InertialFeatures(features=features))
