"""Shows in a browser the topics that RViz2 would show."""

import atexit
import contextlib
import logging
import os
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

import cv2
import numpy as np
from egopose_msgs.msg import Posture
from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from visualization_msgs.msg import Marker, MarkerArray

from egopose_conversions.builders.markers import TRUE_LEFT
from egopose_conversions.encodings import DamagedImage
from egopose_conversions.images import ImageConverter
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.subscriptions import MatchingSubscription
from egopose_motion import InputError
from egopose_motion.body_state import LEAST_TRUSTED

MARKER_TOPICS = (
    "skeleton",
    "forecast_skeletons",
    "truth_skeleton",
    "resets",
    "terrain",
    "candidates",
    "example_robot",
)
PATH_COLOURS = {
    "path": (0.35, 0.39, 0.43),
    "forecast_path": (0.04, 0.58, 0.59),
    "truth_path": TRUE_LEFT,
}
_PATH_WIDTH_M = 0.03
_SILENCE_S = 2.0  # Without a pose for this long, the view says so.


@dataclass(frozen=True)
class Parameters:
    """The viewer node declares these as its ROS parameters."""

    host: str = parameter("127.0.0.1", "The address to serve on. Whoever can reach it sees the camera.")
    port: int = parameter(8080, "If it is taken, the next free one is used.", minimum=0)
    rate: float = parameter(20.0, "Updates a second, at most.", minimum=0.1)


def _array(points: Iterable[Point]) -> np.ndarray:
    return np.array([(point.x, point.y, point.z) for point in points]).reshape(-1, 3)


class ViewerNode:
    """This node draws the newest markers, paths and image while a browser is watching."""

    def __init__(self, node: Node) -> None:
        if find_spec("viser") is None:
            raise InputError("viewer:=web needs viser. Run `pip install viser`")
        from egopose.report.live import LiveView

        given = declare(node, Parameters)
        self._view = LiveView(given.host, given.port)
        atexit.register(self._view.close)
        self._converter = ImageConverter(None)
        self._newest: dict[str, MarkerArray | Path | Image | CompressedImage] = {}
        """By topic: what has come since the last update."""
        self._last_pose = -np.inf
        self._posture: Posture | None = None

        for topics, kind in ((MARKER_TOPICS, MarkerArray), (PATH_COLOURS, Path)):
            for topic in topics:
                node.create_subscription(kind, topic, partial(self._keep, topic), 1)
        node.create_subscription(Posture, "posture", self._keep_posture, 1)
        self._images = MatchingSubscription(
            node, "image_raw", [Image, CompressedImage], 1, partial(self._keep, "image_raw"), optional=True
        )
        steady_timer(node, 0.5, self._match)
        steady_timer(node, 1 / given.rate, self._update)
        node.get_logger().info(f"open {self._view.url}")

    def _match(self) -> None:
        with contextlib.suppress(InputError):  # The features node says what is wrong with the topic.
            self._images.match()

    def _keep(self, topic: str, message: MarkerArray | Path | Image | CompressedImage) -> None:
        self._newest[topic] = message
        if topic == "skeleton":
            self._last_pose = time.monotonic()

    def _keep_posture(self, posture: Posture) -> None:
        self._posture = posture

    def _status(self) -> str:
        if time.monotonic() >= self._last_pose + _SILENCE_S:
            return "Waiting for poses"
        if self._posture is None:
            return "Live"
        doubt = ", **in doubt**" if self._posture.confidence < LEAST_TRUSTED else ""
        return f"Live: {self._posture.posture}{doubt}"

    def _update(self) -> None:
        if not self._view.watched:
            return
        with self._view.together():
            self._view.show_status(self._status())
            while self._newest:
                topic, message = self._newest.popitem()
                if isinstance(message, MarkerArray):
                    for marker in message.markers:
                        self._show_marker(topic, marker)
                elif isinstance(message, Path):
                    points = _array(each.pose.position for each in message.poses)
                    ends = np.stack([points[:-1], points[1:]], axis=1)
                    self._view.show_lines(topic, ends, np.array(PATH_COLOURS[topic]), _PATH_WIDTH_M)
                else:
                    with contextlib.suppress(DamagedImage, InputError):
                        self._view.show_image(self._converter.to_picture(message))

    def _show_marker(self, topic: str, marker: Marker) -> None:
        name, points = f"{topic}_{marker.ns}_{marker.id}", _array(marker.points)
        rgba = np.array([(each.r, each.g, each.b, each.a) for each in marker.colors or [marker.color]])
        # viser's lines are opaque, so they fade towards the white of the background.
        colours = 1 + rgba[:, 3:] * (rgba[:, :3] - 1)
        if marker.action != Marker.ADD:
            self._view.hide(name)
        elif marker.type == Marker.LINE_LIST:
            colours = np.broadcast_to(colours, points.shape)
            self._view.show_lines(name, points.reshape(-1, 2, 3), colours.reshape(-1, 2, 3), marker.scale.x)
        elif marker.type == Marker.SPHERE_LIST:
            self._view.show_dots(name, points, colours, marker.scale.x)
            if topic == "skeleton":
                self._view.follow(points[0], 0.0 if self._posture is None else self._posture.ground_height)


def main() -> int:
    cv2.setNumThreads(1)
    logging.getLogger("websockets").setLevel(logging.CRITICAL)  # It tells of every tab that closes.
    os.nice(10)  # When the cores are short, the estimate's nodes go first.
    return run("viewer", ViewerNode)


if __name__ == "__main__":
    sys.exit(main())
