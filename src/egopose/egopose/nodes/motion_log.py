"""Published poses and forecasts, gathered into the motion that `egopose estimate` would write."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from egopose_msgs.msg import BodyState, Forecast, Posture

from egopose_conversions.stamps import Timeline
from egopose_motion import Motion, body
from egopose_motion.motion import RATE


class MotionLog:
    """This log gathers one run of tracking, with times that count from its first pose."""

    def __init__(self, first: BodyState) -> None:
        self.timeline = Timeline(first.header.stamp)
        self.newest = first.header.stamp
        self._scale = first.scale
        self._times: list[float] = []
        self._rows: dict[str, list[Any]] = defaultdict(list)

    def add_state(self, state: BodyState) -> None:
        self.newest = state.header.stamp
        self._times.append(self.timeline.seconds(state.header.stamp))
        force, torque = state.assist.force, state.assist.torque
        self._rows["qpos"].append(np.array(state.qpos))
        self._rows["assist"].append((force.x, force.y, force.z, torque.x, torque.y, torque.z))
        for key in ("reset", "simulated", "value", "vision_lost"):
            self._rows[key].append(getattr(state, key))

    def add_forecast(self, forecast: Forecast) -> None:
        positions = np.array(forecast.futures[0].positions, np.float32)
        self._rows["forecast_time"].append(self.timeline.seconds(forecast.header.stamp))
        self._rows["forecast_positions"].append(positions.reshape(forecast.steps, -1, 3))

    def motion(self, postures: Sequence[Posture] = ()) -> Motion:
        """Each pose takes its own of `postures`, or the next if that was lost."""
        extras = {key: np.array(rows) for key, rows in self._rows.items()}
        if postures:
            times = [self.timeline.seconds(each.header.stamp) for each in postures]
            indices = np.searchsorted(times, self._times).clip(max=len(times) - 1)
            for key in ("posture", "confidence", "ground_height"):
                extras[key] = np.array([getattr(postures[index], key) for index in indices])
        standard = extras["qpos"].copy()
        standard[:, body.ROOT_POSITION] /= self._scale
        return replace(body.to_motion(standard, np.arange(len(standard)) / RATE, self._scale), extras=extras)
