"""Finds the people in any camera's images, and publishes their `keypoints`."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import cv2
from egopose_msgs.msg import Keypoints
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.encodings import DamagedImage
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_conversions.keypoints import to_message
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import SECOND, to_nanoseconds
from egopose_perception.detectors.body import BodyDetector
from egopose_perception.lifting.cuts import Cuts
from egopose_perception.lifting.video import SHORTEST_STEP_S
from egopose_perception.nodes.camera_topics import MATCH_PERIOD_S, CameraTopics

_KEYPOINTS_DEPTH = 100  # Messages.
_END_PATIENCE_S = 2.0  # Without an image, after which the last one is taken for lost.


@dataclass(frozen=True)
class Parameters:
    """The body detector node declares these as its ROS parameters."""

    detector_weights: str = parameter("", "A folder of MediaPipe's weights. If empty, they are fetched once.")
    most_people: int = parameter(1, "How many people to follow. Each costs as much as the first.", minimum=1)
    queue_depth: int = parameter(2, "Images that may wait. Beyond that the oldest is dropped.", minimum=1)
    wait_for_node: str = parameter("lifter", "Nodes that must subscribe first, with spaces between.")


class BodyDetectorNode:
    """This node subscribes to `image_raw`. When it falls behind it skips images, and adds no delay."""

    def __init__(self, node: Node) -> None:
        self._node = node
        given = declare(node, Parameters)
        folder = Path(given.detector_weights) if given.detector_weights else None
        self._detector = BodyDetector(folder, given.most_people, node.get_logger().info)
        self._converter, self._cuts = ImageConverter(find_bridge()), Cuts()
        self._heard = self._searched = 0  # Stamps in nanoseconds.
        self._end: int | None = None  # The last image's stamp, once the input has ended.
        self._busy_at = 0.0  # Seconds on the monotonic clock.
        self._publisher = node.create_publisher(Keypoints, "keypoints", _KEYPOINTS_DEPTH)
        node.create_subscription(Header, "end_of_input", self._on_end, 1)
        self._topics = CameraTopics(
            node, self._publisher, given.wait_for_node, self._on_image, given.queue_depth
        )
        self._diagnostics = Diagnostics(node, f"no images on {self._topics.images.topic}")
        steady_timer(node, MATCH_PERIOD_S, self._match)

    def _match(self) -> None:
        self._topics.match()
        self._diagnostics.dropped = self._topics.images.lost
        self._pass_on_end()

    def _on_image(self, message: Image | CompressedImage) -> None:
        if not to_nanoseconds(message.header.stamp):
            self._node.get_logger().warning("the images have no stamps: timing them on arrival", once=True)
            message.header.stamp = self._node.get_clock().now().to_msg()
        self._heard = to_nanoseconds(message.header.stamp)
        if not 0 <= self._heard - self._searched < SHORTEST_STEP_S * SECOND:
            try:
                self._search(message)
            except DamagedImage as error:
                self._node.get_logger().warning(f"dropped an image: {error}", throttle_duration_sec=5.0)
        self._busy_at = time.monotonic()
        self._pass_on_end()

    def _search(self, message: Image | CompressedImage) -> None:
        image = self._converter.to_picture(message)
        if self._cuts.starts_shot(image) or self._heard < self._searched:
            self._detector.restart()
        self._searched = self._heard
        people = self._detector(self._heard / SECOND, image)
        found = to_message(people, (image.shape[1], image.shape[0]), message.header.stamp)
        found.header.frame_id = message.header.frame_id
        self._publisher.publish(found)
        self._diagnostics.record(message.header.stamp)
        if not len(people):
            self._diagnostics.warn("nobody is seen")

    def _on_end(self, header: Header) -> None:
        self._end, self._busy_at = to_nanoseconds(header.stamp), time.monotonic()
        self._pass_on_end()

    def _pass_on_end(self) -> None:
        """Topics keep no order among themselves, so the end waits for the image that it names."""
        is_idle = time.monotonic() > self._busy_at + _END_PATIENCE_S
        if self._end is not None and (self._heard >= self._end or is_idle):
            self._publisher.publish(Keypoints(end_of_input=True))
            self._end = None


def main() -> int:
    cv2.setNumThreads(1)
    return run("body_detector", BodyDetectorNode)


if __name__ == "__main__":
    sys.exit(main())
