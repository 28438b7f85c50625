"""Steers the simulated body by `features` or `inertial_features`, and publishes its pose."""

import math
import sys
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from egopose_msgs.msg import InertialFeatures
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from egopose_control.localisation.checkpoint import Checkpoint
from egopose_control.localisation.localiser import Localiser
from egopose_control.nodes.verdicts import Verdicts
from egopose_control.nodes.wearer_publisher import WearerPublisher
from egopose_control.tracking.tracker import Tracker
from egopose_conversions import wearer_settings
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import Finished, run, steady_timer
from egopose_conversions.stamps import SECOND, Timeline, to_nanoseconds
from egopose_conversions.ticks import INERTIAL_TOPIC, PLAIN_TOPIC, TickSubscription, is_offered, to_tick
from egopose_conversions.wrists import WristInbox
from egopose_motion import InputError, body
from egopose_motion.body_state import BodyState
from egopose_motion.inputs.sensors import IMU
from egopose_motion.inputs.tick import Tick


@dataclass(frozen=True)
class Parameters:
    """The humanoid node's parameters."""

    models: str = parameter("", "A folder of trained models. Empty for the shipped ones.")
    height: float = parameter(body.HEIGHT, "The wearer's height in metres.", changeable=True)
    assist: float = parameter(1.0, "The fraction of the assist's cap to allow, from 0 to 1.", changeable=True)
    frame_prefix: str = parameter("", "Goes before the name of every frame.")
    queue_depth: int = parameter(60, "Ticks that may wait. Beyond that the oldest is dropped.", minimum=1)
    verdict_timeout: float = parameter(0.1, "Seconds that a frame waits for the fail-safe.", minimum=0.001)
    fail_safe_wait: float = parameter(10.0, "Seconds to wait for a fail-safe node to start.", minimum=0)
    wait_for_node: str = parameter("", "Further nodes that must subscribe first, with spaces between.")
    exit_at_end: bool = parameter(True, "Exit after the last pose of a file, which ends the launch.")
    imu_only: bool = parameter(False, "The IMU is the only sensor, so refuse a model that takes none.")
    wrists: bool = parameter(False, "Make the arms follow the topic `wrists`.")
    state_file: str = parameter("", "Keeps the wearer's place, for a start after a crash. Empty for none.")
    ros4hri: bool = parameter(False, "Also publish the body as REP 155 has it.")
    body_id: str = parameter("wearer", "The body's id in ROS4HRI.")


class HumanoidNode:
    """Feeds each tick to the tracker, once the fail-safe has judged the pose before."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters, self._on_change)
        self._models = Path(given.models).expanduser() if given.models else None
        self._tracker = Tracker(self._models, given.assist, given.height)
        self._takes_imu = IMU in self._tracker.regressor.sensors
        self._lacks_imu = f"the regressor in {self._models or 'the shipped models'} takes no IMU"
        if given.imu_only and not self._takes_imu:
            raise InputError(f"{self._lacks_imu}. Leave out models:=, or add image_topic:= or pose_topic:=")
        self._waiting: deque[InertialFeatures] = deque(maxlen=given.queue_depth)
        self._unposed: deque[Tick] = deque(maxlen=self._tracker.regressor.look_ahead)
        self._ticks: TickSubscription | None = None
        self._wrists = WristInbox(node, announce=True) if given.wrists else None
        self._draining: Iterator[BodyState] | None = None
        self._timeline = Timeline(Header().stamp)
        self._last_tick: int | None = None
        self._newest_s = -math.inf  # The last tick's stamp.
        self._changed: dict[str, float] = {}  # The parameters that were set while running.

        body_id = given.body_id if given.ros4hri else None
        self._wearer = WearerPublisher(node, self._tracker.scale, given.frame_prefix, body_id)
        self._announce = wearer_settings.announcer(node)
        self._verdicts = Verdicts(node, given.verdict_timeout, self._reset_body, self._advance)
        self._diagnostics = Diagnostics(node, "no features", watch=True, before_report=self._report)
        self._diagnostics.counts["resets"] = 0
        self._checkpoint = Checkpoint(Path(given.state_file).expanduser() if given.state_file else None)
        self._restore()
        node.create_service(Trigger, "reset", self._on_reset)
        node.create_service(Trigger, "reset_odometry", self._on_reset_odometry)
        self._start_by = time.monotonic() + given.fail_safe_wait
        self._starter = steady_timer(node, 0.05, self._start)

    def finish(self) -> None:
        self._checkpoint.remove()

    def _restore(self) -> None:
        if (saved := self._checkpoint.load()) is None:
            return
        self._node.set_parameters_atomically([Parameter(n, value=v) for n, v in saved["parameters"].items()])
        self._wearer.localiser = Localiser.from_json(saved["localiser"])
        self._newest_s = saved["newest_s"]

    def _start(self) -> None:
        """Subscribing starts the input, and the fail-safe's running mean needs every pose from the first."""
        guarded = self._verdicts.alive or time.monotonic() >= self._start_by
        heard = self._wearer.body.is_heard_by(self._parameters.wait_for_node)
        # Discovery can be one-sided for seconds, so the publisher is found before it can find us.
        if guarded and heard and is_offered(self._node, PLAIN_TOPIC, INERTIAL_TOPIC):
            self._starter.cancel()
            self._ticks = TickSubscription(self._node, self._parameters.queue_depth, self._on_tick)

    def _report(self) -> None:
        self._diagnostics.problem = self._wearer.problem
        self._diagnostics.counts |= self._wearer.counts

    def _reset_body(self) -> None:
        self._tracker.request_reset()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._reset_body()
        response.success, response.message = True, "the next pose is a reset"
        return response

    def _on_reset_odometry(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            self._wearer.return_to_origin()
            response.success, response.message = True, "the next pose is at the origin"
        except InputError as error:
            response.message = str(error)
        return response

    def _on_change(self, given: Parameters) -> None:
        """A new tracker takes over at the next pose."""
        if self._draining:
            raise InputError("the input has just ended")
        self._tracker = Tracker(self._models, given.assist, given.height)
        for tick in self._unposed:
            self._tracker.push(tick)
        self._wearer.resume()
        self._wearer.resize(self._tracker.scale)
        self._changed = {"height": given.height, "assist": given.assist}
        self._announce(self._changed)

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
        features = message.features
        if features.end_of_input:
            self._draining = self._tracker.drain()
            return None
        self._wearer.note_head_pose(bool(features.head))
        # Head poses place the body themselves, so odom must again be the tracker's own world.
        is_misplaced = bool(features.head) and self._wearer.localiser.odometer.is_displaced
        if not self._diagnostics.follows(self._last_tick, features.index) or is_misplaced:
            self._restart(features.header)
        self._last_tick, self._newest_s = features.index, to_nanoseconds(features.header.stamp) / SECOND
        tick = to_tick(message, self._timeline)
        if self._wrists is not None:
            tick = self._wrists.complete(tick, self._timeline)
        self._unposed.append(tick)
        return self._tracker.push(tick)

    def _restart(self, first: Header) -> None:
        self._tracker.restart()
        self._unposed.clear()
        self._timeline = Timeline(first.stamp)
        if to_nanoseconds(first.stamp) / SECOND > self._newest_s:
            self._wearer.resume()
        else:
            self._wearer.start_anew()

    def _drain(self, states: Iterator[BodyState]) -> BodyState | None:
        state = next(states, None)
        if state is None:
            self._draining = self._last_tick = None
            poses = self._wearer.localiser.odometer.index + 1
            self._node.get_logger().info(f"the input has ended, after {poses} poses")
            if self._parameters.exit_at_end:
                self._wearer.body.flush()
                raise Finished
        return state

    def _publish(self, state: BodyState) -> None:
        stamp, localiser = self._timeline.stamp(state.time), self._wearer.localiser
        state = self._wearer.follow(state, stamp)
        self._wearer.publish(state, stamp)
        self._verdicts.expect(stamp, fresh=state.reset or localiser.odometer.index == 0)
        self._checkpoint.save(
            {"localiser": localiser.to_json(), "newest_s": self._newest_s, "parameters": self._changed}
        )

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
