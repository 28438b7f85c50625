"""One forecast, in every form that the forecaster node publishes."""

import array

import numpy as np
from builtin_interfaces.msg import Time
from egopose_msgs.msg import Forecast, Future
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from egopose_control import forecaster, plan
from egopose_conversions.markers import SkeletonMarkers, to_points
from egopose_conversions.stamps import Timeline
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import body, rotations
from egopose_motion.motion import RATE

SHOWN_STEPS = range(14, plan.HORIZON, 15)
"""A skeleton for every half second."""
_QUEUE_DEPTH = 5


def _floats(values: np.ndarray) -> array.array:
    return array.array("f", values.astype(np.float32).tobytes())


class ForecastPublisher:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._forecasts = node.create_publisher(Forecast, "forecast", _QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "forecast_path", _QUEUE_DEPTH)
        self._skeletons = node.create_publisher(MarkerArray, "forecast_skeletons", _QUEUE_DEPTH)
        self._markers = {
            step: SkeletonMarkers(
                body.SKELETON, f"forecast_{(step + 1) / RATE:.1f}s", 0.7 - 0.6 * step / plan.HORIZON
            )
            for step in SHOWN_STEPS
        }

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._forecasts)

    def publish(self, forecast: forecaster.Forecast, stamp: Time, frame: str) -> None:
        header = Header(stamp=stamp, frame_id=frame)
        futures = [
            Future(positions=_floats(positions), upright=bool(upright), assist=_floats(assist))
            for positions, upright, assist in zip(
                forecast.positions, forecast.upright, forecast.assist, strict=True
            )
        ]
        message = Forecast(header=header, step_time=1 / RATE, steps=plan.HORIZON, futures=futures)
        message.joint_names, message.radius = body.SKELETON.names, _floats(forecast.radius)
        message.confidence = forecaster.CONFIDENCE
        self._forecasts.publish(message)
        if self._paths.get_subscription_count():
            self._paths.publish(_path(header, forecast.qpos[0]))
        if self._skeletons.get_subscription_count():
            skeletons = (
                each.at(header, to_points(forecast.positions[0, k])) for k, each in self._markers.items()
            )
            self._skeletons.publish(MarkerArray(markers=[marker for pair in skeletons for marker in pair]))


def _path(header: Header, qpos: np.ndarray) -> Path:
    """The pelvis, level and facing its heading, with each pose stamped at its own future time."""
    timeline, poses = Timeline(header.stamp), []
    headings = rotations.about("z", rotations.heading(qpos[:, 3:7])).tolist()
    for step, (point, (w, _, _, z)) in enumerate(zip(to_points(qpos[:, :3]), headings, strict=True)):
        pose = PoseStamped(header=Header(stamp=timeline.stamp((step + 1) / RATE), frame_id=header.frame_id))
        pose.pose.position, pose.pose.orientation.w, pose.pose.orientation.z = point, w, z
        poses.append(pose)
    return Path(header=header, poses=poses)
