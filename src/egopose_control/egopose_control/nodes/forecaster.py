"""Forecasts from the ticks, `body_state` and `posture`. Live, it never delays a pose."""

import os
import sys
import time
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from egopose_msgs import msg
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import Forecaster
from egopose_control.forecasting.radius import CONFIDENCE
from egopose_control.regression.regressor import Regressor
from egopose_conversions import progress, wearer_settings
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.forecasts import AreaParameters, ForecastPublisher, to_future
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import Timeline, to_nanoseconds
from egopose_conversions.subscriptions import Mailbox
from egopose_conversions.ticks import TickSubscription, to_tick
from egopose_conversions.wrists import WristInbox
from egopose_motion import body, rotations
from egopose_motion.body_state import BodyState
from egopose_motion.motion import RATE

_QUEUE_DEPTH = 90  # Ticks.
_LOCK_STEP_DEPTH = 1000
_LONGEST_LOOK_AHEAD_TICKS = 60
_REST_FRACTION = 0.3  # Of a forecast's own duration, left after it for the messages that queued meanwhile.
_POSTURE_PATIENCE_S = 1.0
_POSTURE_POLL_S = 0.002
_NICENESS = 10  # When the cores are short, the estimate's nodes go first.


@dataclass(frozen=True)
class Parameters(AreaParameters):
    """The forecaster node's parameters."""

    models: str = parameter("", "A folder of trained models. Empty for the shipped ones.")
    height: float = parameter(body.HEIGHT, "The wearer's height in metres.", changeable=True)
    assist: float = parameter(1.0, "The fraction of the assist's cap to allow, from 0 to 1.", changeable=True)
    interval: float = parameter(0.2, "Seconds between forecasts, if the processor keeps up.", minimum=0.01)
    samples: int = parameter(0, "Sampled futures, beside the likeliest.", minimum=0, changeable=True)
    wrists: bool = parameter(False, "Take the topic `wrists`, as the humanoid does.")
    lock_step: bool = parameter(False, "Skip no forecast, and tell a player of each pose that is dealt with.")
    wait_for_node: str = parameter("", "Start once this node subscribes, or at once if empty.")


class ForecasterNode:
    """Runs a regressor of its own on the ticks, and forecasts from the newest pose that is due."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters, self._on_change)
        self._spacing = max(1, round(given.interval * RATE))
        self._timeline = Timeline(Header().stamp)
        self._last_tick: int | None = None
        self._waiting: msg.BodyState | None = None
        self._newest: msg.BodyState | None = None
        self._postures: deque[msg.Posture] = deque(maxlen=_QUEUE_DEPTH)
        self._new_postures: Mailbox  # From the start on.
        self._last_index = -self._spacing
        self._rested_at = 0.0

        self._publisher = ForecastPublisher(node, body.SKELETON, plan.HORIZON, CONFIDENCE, given)
        self._diagnostics = Diagnostics(node, "no forecasts")
        self._diagnostics.counts["falls"] = 0
        self._report = progress.reporter(node) if given.lock_step else None
        wearer_settings.follow(node)
        if not given.lock_step:
            os.nice(_NICENESS)
        self._wrists = WristInbox(node) if given.wrists else None
        self._starter = steady_timer(node, 0.05, self._start)
        self._start()

    def _start(self) -> None:
        if self._publisher.is_heard_by(self._parameters.wait_for_node):
            self._starter.cancel()
            lock_step = self._parameters.lock_step
            tick_depth = _LOCK_STEP_DEPTH if lock_step else _QUEUE_DEPTH
            state_depth = _LOCK_STEP_DEPTH if lock_step else 1
            TickSubscription(self._node, tick_depth, self._on_tick)
            self._new_postures = Mailbox(self._node, msg.Posture, "posture", state_depth)
            self._node.create_subscription(msg.BodyState, "body_state", self._on_state, state_depth)

    @property
    def _models(self) -> Path | None:
        return Path(self._parameters.models).expanduser() if self._parameters.models else None

    @cached_property
    def _regressor(self) -> Regressor:
        """Made at the first tick, so that a fault in the settings that the humanoid shares is told once."""
        return Regressor(self._models, self._parameters.height)

    @cached_property
    def _forecaster(self) -> Forecaster:
        return Forecaster(self._regressor, self._models, self._parameters.assist, self._parameters.samples)

    def _on_change(self, given: Parameters) -> None:
        is_resized = given.height != self._parameters.height
        regressor = Regressor(self._models, given.height) if is_resized else self._regressor
        self._forecaster = Forecaster(regressor, self._models, given.assist, given.samples)
        self._regressor, self._parameters = regressor, given

    def _on_tick(self, message: msg.InertialFeatures) -> None:
        tick = message.features
        if tick.end_of_input:
            return
        if not self._diagnostics.follows(self._last_tick, tick.index):
            self._regressor.restart()
            self._forecaster.restart()
            self._timeline = Timeline(tick.header.stamp)
            self._waiting, self._last_index = None, -self._spacing
        self._last_tick = tick.index
        sensed = to_tick(message, self._timeline)
        if self._wrists is not None:
            sensed = self._wrists.complete(sensed, self._timeline)
        if (estimate := self._regressor.push(sensed)) is not None:
            self._forecaster.observe(estimate)
        self._advance()

    def _on_state(self, state: msg.BodyState) -> None:
        self._newest = state
        if not 0 <= state.index - self._last_index < self._spacing and not self._holds_its_turn():
            self._waiting = state
        self._advance()

    def _holds_its_turn(self) -> bool:
        """In lock-step, the body that is due gives way to no later one while its features may yet come."""
        if not self._parameters.lock_step or self._waiting is None or self._newest is None:
            return False
        index = self._waiting.index
        return index <= self._newest.index and (self._last_tick or 0) < index + _LONGEST_LOOK_AHEAD_TICKS

    def _advance(self) -> None:
        self._forecast()
        if self._report is not None and self._newest is not None and not self._holds_its_turn():
            self._report(self._newest.header)

    def _ground_under(self, state: msg.BodyState) -> float:
        """Live, the nearest posture serves if the pose's own has yet to come. A replay waits for that."""
        stamp = to_nanoseconds(state.header.stamp)
        self._postures.extend(self._new_postures.messages())
        deadline = time.monotonic() + (_POSTURE_PATIENCE_S if self._parameters.lock_step else 0)
        while self._postures and to_nanoseconds(self._postures[-1].header.stamp) < stamp:
            if time.monotonic() >= deadline:
                break
            time.sleep(_POSTURE_POLL_S)
            self._postures.extend(self._new_postures.messages())
        nearest = min(
            reversed(self._postures),
            key=lambda each: abs(to_nanoseconds(each.header.stamp) - stamp),
            default=None,
        )
        return 0.0 if nearest is None else nearest.ground_height

    def _forecast(self) -> None:
        """A body may arrive before the features of its look-ahead have been read. It then waits for them."""
        state, started = self._waiting, time.monotonic()
        if state is None or started < self._rested_at:
            return
        start = BodyState(
            time=self._timeline.seconds(state.header.stamp),
            qpos=np.array(state.qpos),
            qvel=np.array(state.qvel),
            value=state.value,
            assist=np.zeros(6),  # A forecast does not read it.
            reset=state.reset,
            simulated=state.simulated,
            vision_lost=state.vision_lost,
            lag=np.array([state.lag.x, state.lag.y, state.heading_lag]),
            ground_height=self._ground_under(state),
        )
        if (forecast := self._forecaster.forecast(start)) is None:
            return
        stamp = self._timeline.stamp(forecast.time)
        futures = list(map(to_future, forecast.positions, forecast.upright, forecast.assist))
        headings = rotations.heading(forecast.qpos[0, :, body.ROOT_ROTATION])
        self._publisher.publish(
            Header(stamp=stamp, frame_id=state.header.frame_id), futures, forecast.radius, headings
        )
        self._waiting, self._last_index = None, state.index
        if not self._parameters.lock_step:
            self._rested_at = time.monotonic() + _REST_FRACTION * (time.monotonic() - started)
        self._diagnostics.record(stamp)
        if not forecast.upright[0]:
            self._diagnostics.counts["falls"] += 1
            self._diagnostics.warn("a forecast fell")


def main() -> int:
    return run("forecaster", ForecasterNode)


if __name__ == "__main__":
    sys.exit(main())
