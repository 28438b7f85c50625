"""One forecast, as a message of its own, as a path and as fading skeletons."""

from collections.abc import Sequence

import numpy as np

from egopose_conversions.builders.factory import SECOND, Message, MessageFactory
from egopose_conversions.builders.markers import LIVE_LIFETIME_S, SkeletonMarkers, marker_array
from egopose_conversions.builders.trail import level_pose
from egopose_motion import Skeleton
from egopose_motion.motion import RATE

_SHOWN_EVERY = 15  # Steps. A skeleton for every half second.
_FIRST_OPACITY = 0.7
_OPACITY_LOST = 0.6  # Over the whole forecast.


def future(factory: MessageFactory, positions: np.ndarray, upright: bool, assist: np.ndarray) -> Message:
    """A `Future` from positions, (steps, joints, 3) in metres, and the assist wrench, (steps, 6)."""
    return factory.new(
        "egopose_msgs/msg/Future",
        positions=factory.numbers(positions, np.float32),
        upright=bool(upright),
        assist=factory.numbers(assist, np.float32),
    )


class ForecastMessages:
    """This builder makes the messages for forecasts of one skeleton and one length."""

    def __init__(
        self,
        factory: MessageFactory,
        skeleton: Skeleton,
        steps: int,
        confidence: float,
        marker_lifetime_s: int = LIVE_LIFETIME_S,
    ) -> None:
        self._factory = factory
        self._joint_names = list(skeleton.names)
        self._steps = steps
        self._confidence = confidence
        self._markers_by_step = {
            step: SkeletonMarkers(
                factory,
                skeleton,
                namespace=f"forecast_{(step + 1) / RATE:.1f}s",
                opacity=_FIRST_OPACITY - _OPACITY_LOST * step / steps,
                lifetime_s=marker_lifetime_s,
            )
            for step in range(min(_SHOWN_EVERY, steps) - 1, steps, _SHOWN_EVERY)
        }

    def forecast(self, header: Message, futures: Sequence[Message], radius: np.ndarray) -> Message:
        return self._factory.new(
            "egopose_msgs/msg/Forecast",
            header=header,
            step_time=1 / RATE,
            steps=self._steps,
            joint_names=self._joint_names,
            futures=futures,
            radius=self._factory.numbers(radius, np.float32),
            confidence=self._confidence,
        )

    def path(self, header: Message, pelvis: np.ndarray, headings: np.ndarray) -> Message:
        """The pelvis, level and facing its heading, with each pose stamped at its own future time."""
        start = header.stamp.sec * SECOND + header.stamp.nanosec
        poses = []
        for step, (point, heading) in enumerate(zip(self._factory.points(pelvis), headings, strict=True)):
            then = self._factory.header(start + round((step + 1) / RATE * SECOND), header.frame_id)
            poses.append(level_pose(self._factory, then, point, heading))
        return self._factory.new("nav_msgs/msg/Path", header=header, poses=poses)

    def skeletons(self, header: Message, positions: np.ndarray) -> Message:
        """A `MarkerArray` from (steps, joints, 3). The next call reuses its markers."""
        markers = []
        for step, skeleton in self._markers_by_step.items():
            markers += skeleton.at(header, self._factory.points(positions[step])).markers
        return marker_array(self._factory, markers)
