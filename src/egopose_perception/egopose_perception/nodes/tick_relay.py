"""What the nodes share that put one more sensor into the ticks."""

import time
from collections import deque
from collections.abc import Callable, Mapping

from egopose_msgs.msg import Features, InertialFeatures
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import Timeline, to_nanoseconds, to_stamp
from egopose_motion.inputs.aligner import Aligner, Stream
from egopose_motion.inputs.pacer import Beat, Pacer
from egopose_motion.inputs.tick import Tick

QUEUE_DEPTH = 1000
"""Ticks."""
_RELEASE_PERIOD_S = 0.05


class TickRelay:
    """This relay holds each tick's message until the aligner has the streams' readings for it."""

    def __init__(
        self,
        node: Node,
        streams: Mapping[str, Stream],
        patience: float,
        pacer: Pacer | None,
        deliver: Callable[[InertialFeatures, Tick], None],
    ) -> None:
        """With a `pacer`, the streams make ticks while none come in. `deliver` publishes each."""
        self._node, self._pacer, self._deliver = node, pacer, deliver
        self._aligner = Aligner(streams, patience)
        self._waiting: deque[InertialFeatures] = deque()
        self._timeline: Timeline | None = None
        self.frame = ""
        """That of the last tick which came in, and so of those that are made here."""
        self._deadline = steady_timer(node, _RELEASE_PERIOD_S, self.release)
        self._deadline.cancel()

    @property
    def is_waiting(self) -> bool:
        """True while a tick is held."""
        return bool(self._waiting)

    def seconds(self, header: Header) -> float:
        self._timeline = self._timeline or Timeline(header.stamp)
        return self._timeline.seconds(header.stamp)

    def stamp_on_arrival(self, header: Header, what: str, age_ns: int = 0) -> None:
        """Gives a stamp to a message that has none, and that arrived so long ago."""
        if to_nanoseconds(header.stamp) == 0:
            self._node.get_logger().warning(f"the {what} have no stamps: timing them on arrival", once=True)
            header.stamp = to_stamp(max(self._node.get_clock().now().nanoseconds - age_ns, 0))

    def take(self, message: Features | InertialFeatures) -> None:
        """A tick from the node before."""
        if isinstance(message, Features):
            message = InertialFeatures(features=message)
        features = message.features
        self.frame = features.header.frame_id
        if self._pacer is None:
            self._hold(message)
        elif features.end_of_input:
            self._pacer.end()
            self._hold(message)
        else:
            for beat in self._pacer.lead(self.seconds(features.header), time.monotonic()):
                if beat.is_leaders:
                    features.index = beat.number
                    self._hold(message)
                else:
                    self.make(beat)

    def advance(self, newest: float) -> None:
        """Call it when a stream has grown to this time."""
        if self._pacer is not None:
            for beat in self._pacer.follow(newest, time.monotonic()):
                self.make(beat)
        self.release()

    def make(self, beat: Beat) -> None:
        """A tick without video."""
        assert self._timeline is not None
        header = Header(stamp=self._timeline.stamp(beat.time), frame_id=self.frame)
        self._hold(InertialFeatures(features=Features(header=header, index=beat.number, vision_lost=True)))

    def release(self) -> None:
        self._pass_on(self._aligner.release(time.monotonic()))

    def _hold(self, message: InertialFeatures) -> None:
        self._waiting.append(message)
        self._pass_on(self._aligner.push(Tick(self.seconds(message.features.header)), time.monotonic()))

    def _pass_on(self, ticks: list[Tick]) -> None:
        for tick in ticks:
            self._deliver(self._waiting.popleft(), tick)
        # Waking the node costs more than a tick does, so the timer runs only while one is held.
        if not self._waiting:
            self._deadline.cancel()
        elif self._deadline.is_canceled():
            self._deadline.reset()
