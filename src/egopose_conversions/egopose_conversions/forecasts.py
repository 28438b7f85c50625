"""One forecast, in every form that the forecaster and the predictor publish."""

import array
from collections.abc import Sequence

import numpy as np
from egopose_msgs.msg import Forecast, Future
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from egopose_conversions.markers import SkeletonMarkers, to_points
from egopose_conversions.stamps import Timeline
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import Skeleton, rotations
from egopose_motion.motion import RATE

_SHOWN_EVERY = 15  # Steps. A skeleton for every half second.
_QUEUE_DEPTH = 5


def _floats(values: np.ndarray) -> array.array:
    return array.array("f", values.astype(np.float32).tobytes())


def to_future(positions: np.ndarray, upright: bool, assist: np.ndarray) -> Future:
    return Future(positions=_floats(positions), upright=bool(upright), assist=_floats(assist))


class ForecastPublisher:
    def __init__(self, node: Node, skeleton: Skeleton, steps: int, confidence: float) -> None:
        self._node, self._names, self._steps, self._confidence = node, skeleton.names, steps, confidence
        self._forecasts = node.create_publisher(Forecast, "forecast", _QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "forecast_path", _QUEUE_DEPTH)
        self._skeletons = node.create_publisher(MarkerArray, "forecast_skeletons", _QUEUE_DEPTH)
        self._markers = {
            step: SkeletonMarkers(skeleton, f"forecast_{(step + 1) / RATE:.1f}s", 0.7 - 0.6 * step / steps)
            for step in range(min(_SHOWN_EVERY, steps) - 1, steps, _SHOWN_EVERY)
        }

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._forecasts)

    def publish(
        self, header: Header, futures: Sequence[Future], radius: np.ndarray, headings: np.ndarray
    ) -> None:
        """`headings` is the pelvis's yaw at each step of the first future."""
        message = Forecast(header=header, step_time=1 / RATE, steps=self._steps, futures=futures)
        message.joint_names, message.radius, message.confidence = (
            self._names,
            _floats(radius),
            self._confidence,
        )
        self._forecasts.publish(message)
        positions = np.reshape(futures[0].positions, (self._steps, -1, 3))
        if self._paths.get_subscription_count():
            self._paths.publish(_path(header, positions[:, 0], headings))
        if self._skeletons.get_subscription_count():
            skeletons = (each.at(header, to_points(positions[step])) for step, each in self._markers.items())
            self._skeletons.publish(MarkerArray(markers=[marker for pair in skeletons for marker in pair]))


def _path(header: Header, pelvis: np.ndarray, headings: np.ndarray) -> Path:
    """The pelvis, level and facing its heading, with each pose stamped at its own future time."""
    timeline, poses = Timeline(header.stamp), []
    turns = rotations.about("z", headings).tolist()
    for step, (point, (w, _, _, z)) in enumerate(zip(to_points(pelvis), turns, strict=True)):
        pose = PoseStamped(header=Header(stamp=timeline.stamp((step + 1) / RATE), frame_id=header.frame_id))
        pose.pose.position, pose.pose.orientation.w, pose.pose.orientation.z = point, w, z
        poses.append(pose)
    return Path(header=header, poses=poses)
