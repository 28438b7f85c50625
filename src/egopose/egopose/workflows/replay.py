"""Steers the humanoid by the ticks that a live graph has recorded, as the humanoid node did.

Live, a tick depends on when each sensor's messages came, which no replay of the sensors can repeat.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose.estimation.body_log import BodyLog
from egopose_control.localisation.odometer import Odometer
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Tracker
from egopose_conversions.builders.factory import SECOND
from egopose_conversions.tick_values import tick_of
from egopose_conversions.wrist_values import WristFeed
from egopose_motion import InputError, Motion, body
from egopose_motion.body_state import QPOS_NAMES, BodyState
from egopose_perception.sources.bags.reader import Bag

_PLAIN, _INERTIAL = "egopose_msgs/msg/Features", "egopose_msgs/msg/InertialFeatures"
_WRISTS, _TAKEN_WRISTS = "egopose_msgs/msg/Wrists", "egopose_msgs/msg/TakenWrists"

_log = logging.getLogger(__name__)


def replay(path: Path, height: float, assist: float, models: Path | None) -> Motion:
    """The poses in `odom`, on a clock that starts at zero."""
    bag, tracker = Bag(path), Tracker(models, assist, height)
    bodies, times, has_wrists = BodyLog(), [], bool(bag.topics(_TAKEN_WRISTS))
    for time, state in _Steering(tracker, _TakenWrists(bag)).bodies(_ticks(bag)):
        if has_wrists and state.hand_seen is None:
            state = replace(state, hand_seen=(False, False))
        bodies.extend([state])
        times.append(time)
    if not times:
        raise InputError(f"{path} is too short to give a pose")
    if bag.fault:
        _log.warning(bag.fault)
    if bag.topics(_WRISTS) and not has_wrists:
        _log.warning(f"{path} lacks the topic taken_wrists, so the arms are the usual guess. Record it too")
    extras = bodies.arrays() | {"qpos_names": np.array(QPOS_NAMES)}
    standard = extras["qpos"].copy()
    standard[:, body.ROOT_POSITION] /= tracker.scale
    return body.to_motion(standard, np.array(times) - times[0], tracker.scale, extras)


def _ticks(bag: Bag) -> Iterator[tuple[Any, Any]]:
    """Each tick's features and IMU reading."""
    topics = bag.topics(_INERTIAL) or bag.topics(_PLAIN)
    if not topics:
        raise InputError(f"{bag.path} was not made by record:=, and holds no ticks. Use `egopose estimate`")
    if len(topics) > 1:
        names = " and ".join(topic.name for topic in topics)
        raise InputError(f"{bag.path} holds the ticks of several wearers, on {names}. Record each apart")
    for _, message in tqdm(bag.read(topics[0]), "replay", topics[0].count, leave=False, disable=None):
        yield (message.features, message.imu) if topics[0].kind == _INERTIAL else (message, ())


def _stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * SECOND + message.header.stamp.nanosec)


class _TakenWrists:
    """The recorded wrists, each for the tick at which it reached the humanoid."""

    def __init__(self, bag: Bag) -> None:
        self._records = (message for topic in bag.topics(_TAKEN_WRISTS) for _, message in bag.read(topic))
        self._next = next(self._records, None)

    def until(self, stamp_ns: int) -> Iterator[Any]:
        while self._next is not None and _stamp_ns(self._next) <= stamp_ns:
            yield from self._next.wrists
            self._next = next(self._records, None)


class _Steering:
    """The tracker, with the fail-safe's verdicts and a place that outlasts its restarts."""

    def __init__(self, tracker: Tracker, wrists: _TakenWrists) -> None:
        self._tracker, self._fail_safe, self._odometer = tracker, FailSafe(), Odometer()
        self._wrists, self._feed = wrists, WristFeed()
        self._origin_ns = 0  # The stamp of the tracker's first tick.
        self._is_head_tracked = False

    def bodies(self, ticks: Iterator[tuple[Any, Any]]) -> Iterator[tuple[float, BodyState]]:
        """Each with its stamp in seconds."""
        last_index, last_ns = None, -1
        for features, imu in ticks:
            if features.end_of_input:
                break
            stamp_ns = _stamp_ns(features)
            if stamp_ns <= last_ns:
                _log.warning("the recording's time jumps back, and the replay ends there")
                break
            self._is_head_tracked = len(features.head) > 0
            is_misplaced = self._is_head_tracked and self._odometer.is_displaced
            if last_index is None or features.index <= last_index or is_misplaced:
                self._tracker.restart()
                self._odometer.resume(in_trackers_world=self._is_head_tracked)
                self._origin_ns = stamp_ns
            last_index, last_ns = features.index, stamp_ns
            tick = tick_of((stamp_ns - self._origin_ns) / SECOND, features, imu)
            tick = self._feed.complete(tick, self._origin_ns, self._wrists.until(stamp_ns))
            if state := self._tracker.push(tick):
                yield self._placed(state)
        yield from map(self._placed, self._tracker.drain())

    def _placed(self, state: BodyState) -> tuple[float, BodyState]:
        time = self._origin_ns / SECOND + state.time
        state, _ = self._odometer.follow(state, time, self._is_head_tracked)
        if self._fail_safe.check(state.value, state.simulated, state.qvel[body.ROOT_VELOCITY]):
            self._tracker.request_reset()
        return time, state
