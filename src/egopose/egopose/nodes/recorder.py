"""Records the estimation graph's inputs and outputs into a bag, without `ros2 bag`."""

import sys
from collections import deque
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from egopose_msgs.msg import (
    BodyState,
    FailSafeVerdict,
    Features,
    Forecast,
    InertialFeatures,
    Posture,
    TakenWrists,
    Wrists,
)
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs import msg as nav
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu, JointState, PointCloud2
from std_msgs.msg import Header, String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import to_nanoseconds
from egopose_conversions.subscriptions import PolledSubscription
from egopose_perception.sources.bags.live_writer import LiveBag

_SENSORS: dict[str, tuple[type, ...]] = {
    "imu": (Imu,),
    "accel": (Imu,),
    "head_pose": (nav.Odometry, PoseStamped),
    "image_raw": (Image, CompressedImage),
}
_OTHERS: dict[str, tuple[type, ...]] = {
    "/tf": (TFMessage,),
    "/tf_static": (TFMessage,),
    "/diagnostics": (DiagnosticArray,),
    "camera_info": (CameraInfo,),
    "initial_pose": (PoseWithCovarianceStamped,),
    "position_fix": (PoseWithCovarianceStamped,),
    "robot_description": (String,),
    "posture": (Posture,),
    "joint_states": (JointState,),
    "odometry": (nav.Odometry,),
    "map_pose": (PoseWithCovarianceStamped,),
    "skeleton": (MarkerArray,),
    "path": (nav.Path,),
    "resets": (MarkerArray,),
    "terrain": (MarkerArray,),
    "wrist_poses": (PoseArray,),
    "wrists": (Wrists,),
    "taken_wrists": (TakenWrists,),
    "fail_safe": (FailSafeVerdict,),
    "forecast": (Forecast,),
    "forecast_path": (nav.Path,),
    "forecast_skeletons": (MarkerArray,),
    "forecast_cloud": (PointCloud2,),
    "forecast_grid": (nav.OccupancyGrid,),
    "inertial_features": (InertialFeatures,),
    "features": (Features,),
    "body_state": (BodyState,),
    "end_of_input": (Header,),
}
_LATCHED = ("/tf_static", "camera_info", "robot_description")
_QUEUE_DEPTH = 2000  # Messages of one topic.
_IMAGE_DEPTH = 150
_MATCH_PERIOD_S = 0.2
_WRITE_PERIOD_S = 0.1


@dataclass(frozen=True)
class Parameters:
    """The recorder node's parameters."""

    record: str = parameter("", "The bag to make: a folder that does not exist yet.")


class _Record(NamedTuple):
    nanoseconds: int
    name: str
    kind: str
    data: bytes


class RecorderNode:
    """This node stores each message as it came, and closes the bag when it is stopped."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._path = Path(declare(node, Parameters).record).expanduser()
        self._bag = LiveBag(self._path)
        self._records: list[_Record] = []
        self._early_images: deque[_Record] | None = deque(maxlen=_IMAGE_DEPTH)
        self._newest: dict[str, int] = {}  # The time of each topic's last record.
        self._has_input = False
        self._topics: dict[str, PolledSubscription] = {}
        for name, kinds in (_OTHERS | _SENSORS).items():
            depth = _IMAGE_DEPTH if name == "image_raw" else _QUEUE_DEPTH
            keep = partial(self._keep, name)
            self._topics[name] = PolledSubscription(
                node, name, kinds, depth, keep, optional=True, latched=name in _LATCHED
            )
            self._topics[name].raw = True
        self._diagnostics = Diagnostics(node, "no poses")
        steady_timer(node, _MATCH_PERIOD_S, self._match)
        steady_timer(node, _WRITE_PERIOD_S, self._write)

    def finish(self) -> None:
        self._write()
        self._records, self._early_images = list(self._early_images or ()), None
        self._write()
        self._bag.close()
        if self._has_input:
            self._node.get_logger().info(f"wrote {self._path}")
        else:
            self._bag.remove()  # It would only stand in the way of the next try.

    def _match(self) -> None:
        for topic in self._topics.values():
            topic.match()
        self._diagnostics.dropped = self._topics["image_raw"].lost

    def _keep(self, name: str, data: bytes) -> None:
        topic = self._topics[name]
        nanoseconds = self._node.get_clock().now().nanoseconds
        if not self._node.get_parameter("use_sim_time").value:
            # When it came. That is not exact, and a bag is played in this order, so it must keep growing.
            nanoseconds = self._newest[name] = max(nanoseconds - topic.age_ns, self._newest.get(name, 0) + 1)
        record = _Record(nanoseconds, name, topic.kind, data)
        self._has_input |= name in _SENSORS
        if name == "image_raw" and self._early_images is not None:
            self._early_images.append(record)
            return
        self._records.append(record)
        if name == "body_state":
            self._diagnostics.record(deserialize_message(data, Header).stamp)

    def _write(self) -> None:
        for topic in self._topics.values():
            topic.poll()
        self._release_images()
        for record in sorted(self._records, key=lambda each: each.nanoseconds):
            topic = self._topics[record.name]
            self._bag.write(topic.topic, record.kind, record.nanoseconds, record.data, topic.is_latched)
        self._records.clear()

    def _release_images(self) -> None:
        """Images from before the first tick are left out, so that a replay starts where the graph did."""
        ticks = [record for record in self._records if record.name == "features"]
        if self._early_images is not None and ticks:
            first = _stamp(ticks[0])
            self._records += [image for image in self._early_images if not 0 < _stamp(image) < first]
            self._early_images = None


def _stamp(record: _Record) -> int:
    """Of a message that starts with a header."""
    return to_nanoseconds(deserialize_message(record.data, Header).stamp)


def main() -> int:
    return run("recorder", RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
