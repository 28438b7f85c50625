"""Finding the other end of a topic: a reader to wait for, or a driver whose type and QoS to match."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from egopose_motion import InputError

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Keeps the last message for those who subscribe later."""
PATIENCE = 10.0
"""Seconds without a publisher after which a node says so, since the topic's name may be wrong."""


def is_heard_by(readers: str, node: Node, publisher: Publisher) -> bool:
    """True if the nodes of these names, with spaces between, subscribe, and not only a viewer."""
    wanted = set(readers.split())
    found = {each.node_name for each in node.get_subscriptions_info_by_topic(publisher.topic_name)}
    return wanted <= found and publisher.get_subscription_count() >= len(wanted)


def _type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


class MatchingSubscription:
    """This subscription takes the type that the topic's publishers have, and is reliable if they all are.

    A reliable subscription hears nothing from a best-effort camera, and a best-effort one loses large
    images that a reliable camera would have sent again.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        kinds: Sequence[type],
        depth: int,
        callback: Callable[[Any], None],
        optional: bool = False,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.offered = False
        """True if the topic had a publisher at the last `match`."""
        self.lost = 0
        """Messages that were published and never arrived, where the middleware numbers them."""
        self._node, self._name, self._depth, self._callback = node, topic, depth, callback
        self._kinds = {_type_name(kind): kind for kind in kinds}
        self._subscription: Subscription | None = None
        self._form: tuple[type, ReliabilityPolicy] | None = None
        self._number: int | None = None
        self._warn_at = None if optional else time.monotonic() + PATIENCE

    def match(self) -> None:
        """Looks at the publishers and subscribes anew if they have changed. Call it now and then."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self.offered = bool(publishers)
        if not publishers:
            if self._warn_at is not None and time.monotonic() > self._warn_at:
                self._node.get_logger().warning(f"waiting for a publisher on {self.topic}. Check that name")
                self._warn_at = None
            return
        self._warn_at = None
        usable = [publisher for publisher in publishers if publisher.topic_type in self._kinds]
        if not usable:
            raise InputError(
                f"{self.topic} carries {publishers[0].topic_type}. Name a topic of {' or '.join(self._kinds)}"
            )
        reliable = all(each.qos_profile.reliability == ReliabilityPolicy.RELIABLE for each in usable)
        kind = self._kinds[usable[0].topic_type]
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if (kind, reliability) != self._form:
            if self._subscription is not None:
                self._node.destroy_subscription(self._subscription)
            qos = QoSProfile(depth=self._depth, reliability=reliability)
            self._subscription = self._subscribe(kind, qos)
            self._form, self._number = (kind, reliability), None

    def _subscribe(self, kind: type, qos: QoSProfile) -> Subscription:
        receive: Callable[..., None] = self._receive  # rclpy's annotation omits the second argument.
        return self._node.create_subscription(kind, self._name, receive, qos)

    def _receive(self, message: Any, info: dict[str, Any]) -> None:
        number = info.get("publication_sequence_number")
        if number is not None and self._number is not None:
            self.lost += max(number - self._number - 1, 0)
        self._number = number
        self._callback(message)


class _Unattended(ReentrantCallbackGroup):
    """An executor passes over what is in this group."""

    def can_execute(self, entity: object) -> bool:
        return False


class PolledSubscription(MatchingSubscription):
    """This subscription is for a fast topic. Waking rclpy's executor costs twice as much as a message."""

    age_ns = 0
    """How long the message that the callback is given has waited."""

    def poll(self) -> None:
        """Gives the callback the messages that have come."""
        if (subscription := self._subscription) is None:
            return
        for _ in range(self._depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            message, info = taken
            received = info.get("received_timestamp")  # Not every middleware notes it.
            self.age_ns = max(time.time_ns() - received, 0) if received else 0
            self._receive(message, info)

    def _subscribe(self, kind: type, qos: QoSProfile) -> Subscription:
        group = _Unattended()
        return self._node.create_subscription(kind, self._name, lambda _: None, qos, callback_group=group)
