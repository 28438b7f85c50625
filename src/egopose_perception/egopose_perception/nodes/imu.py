"""Puts an IMU's reading into each tick of `features`. While there is no video, it makes the ticks itself."""

import array
import math
import sys
import time
from dataclasses import dataclass

import numpy as np
from egopose_msgs.msg import Features, InertialFeatures
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import String

from egopose_conversions import frames, imu
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import restart_in, run, steady_timer
from egopose_conversions.subscriptions import LATCHED, PolledSubscription, is_heard_by
from egopose_conversions.ticks import INERTIAL_TOPIC, PLAIN_TOPIC
from egopose_motion.inputs import imu_axes
from egopose_motion.inputs.pacer import Pacer
from egopose_motion.inputs.tick import Tick
from egopose_perception.egomotion import stream
from egopose_perception.nodes.mount_listener import MountListener
from egopose_perception.nodes.tick_relay import QUEUE_DEPTH, TickRelay
from egopose_perception.sensors.imu import ImuOptions
from egopose_perception.sensors.live_imu import LiveImu, ReplayedImu

_WATCH_PERIOD_S = 0.2  # Between two looks at the topics, and at the IMU's state.
_POLL_PERIOD_S = 1 / 60  # Between two readings of the samples that have come.
_REST_S = 0.05  # After a tick that needed no wait. The next one comes sooner, and reads the samples itself.
_TF_TICKS = 300  # With both frames known, after which a link on /tf is no longer expected.


@dataclass(frozen=True)
class Parameters:
    """The IMU node's parameters."""

    imu_axes: str = parameter("", "Where the IMU's x, y and z point. Empty to use TF, or else find them.")
    find_offset: bool = parameter(True, "Work out the time offset from the video, and ignore `imu_offset`.")
    imu_offset: float = parameter(0.0, "Seconds to add to the IMU's stamps to get the images'.")
    two_topics: bool = parameter(False, "Take only the gyro from `imu`, and the accelerometer from `accel`.")
    with_video: bool = parameter(False, "Take the ticks from `features`.")
    from_source: bool = parameter(False, "Ask `recorded_imu` whether there is an IMU, and for its axes.")
    lock_step: bool = parameter(False, "Wait for a player's samples however long, and make no ticks.")
    imu_timeout: float = parameter(0.1, "Seconds that a tick of video waits for its samples.", minimum=0)
    camera_timeout: float = parameter(0.3, "Seconds without video before the IMU makes ticks.", minimum=0.05)
    max_gap: float = parameter(1.0, "Seconds that stamps may jump back before a restart.", minimum=0.1)
    frame_prefix: str = parameter("", "Goes before the name of the wearer's odom frame.")
    wait_for_node: str = parameter("humanoid", "Start once these nodes subscribe, with spaces between.")


def _options(given: Parameters) -> ImuOptions:
    return ImuOptions(given.imu_axes.lower() or None, None if given.find_offset else given.imu_offset)


class ImuNode:
    """Runs the aligner on an IMU's topics, and publishes `inertial_features`."""

    def __init__(self, node: Node, given: Parameters, stated_axes: str | None = None) -> None:
        self._node, self._parameters = node, given
        kind = ReplayedImu if given.lock_step else LiveImu
        self._imu = kind(_options(given), given.with_video)
        pacer = Pacer(given.camera_timeout if given.with_video else None, given.max_gap)
        self._pacer = None if given.lock_step else pacer
        patience = math.inf if given.lock_step else given.imu_timeout if given.with_video else 0.0
        self._relay = TickRelay(node, {"imu": self._imu}, patience, self._pacer, self._publish)
        self._relay.frame = frames.prefixed(given.frame_prefix, frames.ODOM)
        if stated_axes:
            self._imu.set_rotation(imu_axes.matrix_of(stated_axes))
        needs_tf = given.with_video and not given.imu_axes and not given.from_source
        self._tf = MountListener(node) if needs_tf else None
        self._tf_ticks = 0
        self._frame = ""
        """The IMU's."""
        self._has_ticks = False
        """True if any came in since the last look."""
        self._has_grown = False
        """True if this poll has given the stream a sample."""
        self._told: set[str] = set()
        self._cause = ""

        self._publisher = node.create_publisher(InertialFeatures, INERTIAL_TOPIC, QUEUE_DEPTH)
        callbacks = {"imu": self._on_imu} | ({"accel": self._on_accel} if given.two_topics else {})
        self._topics = [
            PolledSubscription(node, topic, [Imu], imu.QUEUE_DEPTH, callback, optional=True)
            for topic, callback in callbacks.items()
        ]
        self._name = " and ".join(each.topic for each in self._topics)
        self._diagnostics = Diagnostics(node, f"waiting for the {given.wait_for_node} node")
        self._diagnostics.counts["ticks_without_imu"] = 0
        self._started = False
        steady_timer(node, _WATCH_PERIOD_S, self._watch)
        self._poller = steady_timer(node, _POLL_PERIOD_S, self._poll_between_ticks)

    def _poll_between_ticks(self) -> None:
        restart_in(self._poller, _POLL_PERIOD_S)
        self._poll()

    def _poll(self, may_make_ticks: bool = True) -> None:
        self._has_grown = False
        for topic in self._topics:
            topic.poll()
        if self._has_grown and may_make_ticks:
            self._relay.advance(self._imu.stream.newest)

    def _watch(self) -> None:
        if not self._started and is_heard_by(self._parameters.wait_for_node, self._node, self._publisher):
            self._started = True
            self._diagnostics.idle = "no ticks"
            if self._parameters.with_video:
                self._node.create_subscription(Features, PLAIN_TOPIC, self._on_tick, QUEUE_DEPTH)
        if not self._started:
            return
        for topic in self._topics:
            topic.match()
        self._poll()
        # A source sends its samples with its images, and so none before the first or after the last.
        if not self._has_ticks and not self._parameters.from_source:
            self._imu.check(time.monotonic())
        self._has_ticks = False
        self._diagnostics.dropped = self._imu.dropped + sum(topic.lost for topic in self._topics)
        self._report()

    def _on_imu(self, message: Imu) -> None:
        gyro, accel = imu.to_readings(message)
        self._frame = message.header.frame_id
        if isinstance(self._imu, ReplayedImu) and gyro is None and accel is None:
            self._imu.vouched = self._relay.seconds(message.header)
            self._relay.release()
        else:
            self._push(message, self._topics[0].age_ns, gyro, None if self._parameters.two_topics else accel)

    def _on_accel(self, message: Imu) -> None:
        self._push(message, self._topics[1].age_ns, None, imu.to_readings(message)[1])

    def _push(self, message: Imu, age_ns: int, gyro: np.ndarray | None, accel: np.ndarray | None) -> None:
        self._relay.stamp_on_arrival(message.header, "IMU's samples", age_ns)
        self._has_grown |= self._imu.push(self._relay.seconds(message.header), gyro, accel, time.monotonic())

    def _on_tick(self, message: Features) -> None:
        self._has_ticks = True
        self._poll(may_make_ticks=False)
        if not message.end_of_input:
            seconds = self._relay.seconds(message.header)
            self._look_up_mount(message.header.frame_id)
            self._imu.check(time.monotonic(), seconds)
            values = np.array(message.values, dtype=np.float32)
            self._imu.observe_video(stream.Features(seconds, values, message.vision_lost))
        self._relay.take(message)
        restart_in(self._poller, _POLL_PERIOD_S if self._relay.is_waiting else _REST_S)

    def _look_up_mount(self, camera_frame: str) -> None:
        if self._tf is None or not self._frame:
            return
        mount = self._tf.mount(self._frame, camera_frame)
        self._tf_ticks += 1
        if mount is not None or self._tf_ticks > _TF_TICKS:
            self._tf.leave_tf()
        if mount is not None:
            self._node.get_logger().info(f"TF links the IMU's {self._frame} to the images' {camera_frame}")
            self._imu.set_rotation(mount)
            self._tf = None

    def _publish(self, message: InertialFeatures, tick: Tick) -> None:
        if message.features.end_of_input:
            self._report()
            self._imu.restart()
        elif tick.imu is not None:
            message.imu = array.array("d", tick.imu.tolist())
        else:
            self._note_absence()
        if self._parameters.with_video and self._pacer is not None and self._pacer.standing_in:
            self._diagnostics.warn("no images: going on by the IMU")
        self._publisher.publish(message)
        self._diagnostics.record(message.features.header.stamp)

    def _note_absence(self) -> None:
        self._diagnostics.counts["ticks_without_imu"] += 1
        if self._imu.problem is None:
            is_settled = self._imu.stream.calibration is not None
            self._diagnostics.warn(
                "no samples at the tick" if is_settled else "finding the axes: take a few steps"
            )

    def _report(self) -> None:
        """A problem is logged when it begins, and stays on /diagnostics while it lasts."""
        logger, problem = self._node.get_logger(), self._imu.problem
        self._diagnostics.problem = problem
        cause = "".join(filter(str.isalpha, problem or ""))  # Its figures may change while its cause stays.
        if problem is not None and cause != self._cause:
            logger.warning(f"{self._name}: {problem}")
        self._cause = cause
        if (found := self._imu.stream.calibration) is not None:
            finding = f"{found.axes} {found.rotation_from} {found.offset_from}"
            if finding not in self._told:
                logger.info(found.describe())
            for warning in set(found.warnings) - self._told:
                logger.warning(warning)
            self._told |= {finding, *found.warnings}


class _SourcesImu:
    """This starts the node's work once the source says that it holds an IMU."""

    def __init__(self, node: Node, given: Parameters) -> None:
        self._node, self._parameters = node, given
        self._is_answered = False
        node.create_subscription(String, imu.RECORDED_TOPIC, self._on_answer, LATCHED)

    def _on_answer(self, answer: String) -> None:
        if self._is_answered:  # The source's node was started again.
            return
        self._is_answered = True
        if answer.data == imu.NO_IMU:
            # The ticks go straight to the humanoid. The features node only waits for this subscription.
            self._node.create_subscription(Features, PLAIN_TOPIC, lambda _: None, 1, raw=True)
        else:
            ImuNode(
                self._node, self._parameters, answer.data if imu_axes.are_right_handed(answer.data) else None
            )


def _attach(node: Node) -> object:
    given = declare(node, Parameters)
    _options(given)  # Wrong axes are refused even if the source has no IMU.
    return _SourcesImu(node, given) if given.from_source else ImuNode(node, given)


def main() -> int:
    return run("imu", _attach)


if __name__ == "__main__":
    sys.exit(main())
