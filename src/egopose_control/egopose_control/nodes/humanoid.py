"""Steers the simulated body by `features` or `inertial_features`, and publishes its pose."""

import sys
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from egopose_msgs.msg import InertialFeatures
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from egopose_control.nodes.body_publisher import BodyPublisher
from egopose_control.nodes.verdicts import Verdicts
from egopose_control.tracking.tracker import Tracker
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import Finished, run, steady_timer
from egopose_conversions.stamps import Timeline
from egopose_conversions.ticks import INERTIAL_TOPIC, PLAIN_TOPIC, TickSubscription, is_offered, to_tick
from egopose_motion import InputError, body
from egopose_motion.body_state import BodyState
from egopose_motion.inputs.sensors import IMU


@dataclass(frozen=True)
class Parameters:
    """The humanoid node's parameters."""

    models: str = parameter("", "A folder of trained models. Empty for the shipped ones.")
    height: float = parameter(body.HEIGHT, "The wearer's height in metres.")
    assist: float = parameter(1.0, "The fraction of the assist wrench's cap to allow, from 0 to 1.")
    frame_prefix: str = parameter("", "Goes before the name of every frame.")
    queue_depth: int = parameter(60, "Ticks that may wait. Beyond that the oldest is dropped.", minimum=1)
    verdict_timeout: float = parameter(0.1, "Seconds that a frame waits for the fail-safe.", minimum=0.001)
    fail_safe_wait: float = parameter(10.0, "Seconds to wait for a fail-safe node to start.", minimum=0)
    wait_for_node: str = parameter("", "Further nodes that must subscribe first, with spaces between.")
    exit_at_end: bool = parameter(True, "Exit after the last pose of a file, which ends the launch.")
    imu_only: bool = parameter(False, "The IMU is the only sensor, so refuse a model that takes none.")


class HumanoidNode:
    """Feeds each tick to the tracker, once the fail-safe has judged the pose before."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        models = Path(given.models).expanduser() if given.models else None
        self._tracker = Tracker(models, given.assist, given.height)
        self._takes_imu = IMU in self._tracker.regressor.sensors
        self._lacks_imu = f"the regressor in {models or 'the shipped models'} takes no IMU"
        if given.imu_only and not self._takes_imu:
            raise InputError(f"{self._lacks_imu}. Leave out models:=, or add image_topic:= or pose_topic:=")
        self._waiting: deque[InertialFeatures] = deque(maxlen=given.queue_depth)
        self._ticks: TickSubscription | None = None
        self._draining: Iterator[BodyState] | None = None
        self._timeline = Timeline(Header().stamp)
        self._last_tick: int | None = None
        self._poses = 0

        self._body = BodyPublisher(node, self._tracker.scale, given.frame_prefix, has_postures=True)
        self._verdicts = Verdicts(node, given.verdict_timeout, self._tracker.request_reset, self._advance)
        self._diagnostics = Diagnostics(node, "no features", watch=True)
        self._diagnostics.counts["resets"] = 0
        node.create_service(Trigger, "reset", self._on_reset)
        self._start_by = time.monotonic() + given.fail_safe_wait
        self._starter = steady_timer(node, 0.05, self._start)

    def _start(self) -> None:
        """Subscribing starts the input, and the fail-safe's running mean needs every pose from the first."""
        guarded = self._verdicts.alive or time.monotonic() >= self._start_by
        heard = self._body.is_heard_by(self._parameters.wait_for_node)
        # Discovery can be one-sided for seconds, so the publisher is found before it can find us.
        if guarded and heard and is_offered(self._node, PLAIN_TOPIC, INERTIAL_TOPIC):
            self._starter.cancel()
            self._ticks = TickSubscription(self._node, self._parameters.queue_depth, self._on_tick)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.request_reset()
        response.success, response.message = True, "the next pose is a reset"
        return response

    def _on_tick(self, message: InertialFeatures) -> None:
        if not self._takes_imu and self._ticks is not None and self._ticks.is_inertial:
            self._node.get_logger().warning(f"{self._lacks_imu}, so the IMU is ignored", once=True)
            self._diagnostics.warn("the model takes no IMU")
        self._waiting.append(message)
        self._advance()

    def _advance(self) -> None:
        while (self._draining or self._waiting) and not self._verdicts.must_wait():
            state = self._drain(self._draining) if self._draining else self._push(self._waiting.popleft())
            if state is not None:
                self._publish(state)

    def _push(self, message: InertialFeatures) -> BodyState | None:
        tick = message.features
        if tick.end_of_input:
            self._draining = self._tracker.drain()
            return None
        if not self._diagnostics.follows(self._last_tick, tick.index):
            self._tracker.restart()
            self._timeline, self._poses = Timeline(tick.header.stamp), 0
        self._last_tick = tick.index
        return self._tracker.push(to_tick(message, self._timeline))

    def _drain(self, states: Iterator[BodyState]) -> BodyState | None:
        state = next(states, None)
        if state is None:
            self._draining = self._last_tick = None
            self._node.get_logger().info(f"the input has ended, after {self._poses} poses")
            if self._parameters.exit_at_end:
                self._body.flush()
                raise Finished
        return state

    def _publish(self, state: BodyState) -> None:
        stamp = self._timeline.stamp(state.time)
        self._body.publish(state, stamp, self._poses)
        self._verdicts.expect(stamp, fresh=state.reset or self._poses == 0)
        self._poses += 1

        self._diagnostics.record(stamp)
        if state.reset:
            self._diagnostics.counts["resets"] += 1
            self._diagnostics.warn(
                "the simulation diverged" if self._tracker.diverged else "the body was reset"
            )
        if state.vision_lost:
            self._diagnostics.warn("vision lost")
        if not self._verdicts.alive:
            self._diagnostics.warn("no fail-safe is answering")


def main() -> int:
    return run("humanoid", HumanoidNode)


if __name__ == "__main__":
    sys.exit(main())
