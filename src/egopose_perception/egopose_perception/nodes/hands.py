"""Finds the wearer's wrists in any camera's images, as often as the processor allows."""

import sys
from dataclasses import dataclass
from pathlib import Path

import cv2
from egopose_msgs.msg import Wrists
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from egopose_conversions import wrists
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.encodings import DamagedImage
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.priority import give_way
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import SECOND, to_nanoseconds
from egopose_perception.camera import Camera, choose_camera, load_camera
from egopose_perception.camera_info import is_rectified, to_camera
from egopose_perception.nodes.camera_topics import MATCH_PERIOD_S, CameraTopics
from egopose_perception.sensors.wrists import HandStream


@dataclass(frozen=True)
class Parameters:
    """The hands node's parameters."""

    camera_info: str = parameter("", "A calibration file. It wins over hfov and over the topic.")
    hfov: float = parameter(0.0, "The horizontal field of view in degrees. 0 uses the topic.", minimum=0)
    detector_weights: str = parameter("", "A folder with the detector's weights. Empty fetches them once.")
    niceness: int = parameter(15, "How far it gives way, up to 19. The forecaster has 10.", minimum=0)
    wait_for_node: str = parameter("humanoid", "Start once these nodes subscribe, with spaces between.")


class HandsNode:
    """Takes only the newest image each time that it is free, so that it never falls behind."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._calibration = load_camera(given.camera_info) if given.camera_info else None
        self._camera: Camera | None = None
        self._stream = HandStream(Path(given.detector_weights) if given.detector_weights else None)
        self._converter = ImageConverter(find_bridge())
        self._publisher = node.create_publisher(Wrists, wrists.TOPIC, wrists.QUEUE_DEPTH)
        self._topics = CameraTopics(
            node, self._publisher, given.wait_for_node, self._on_image, 1, self._on_info
        )
        self._diagnostics = Diagnostics(node, "waiting for the humanoid node")
        steady_timer(node, MATCH_PERIOD_S, self._match)

    def _match(self) -> None:
        was_started = self._topics.is_started
        self._topics.match()
        if self._topics.is_started and not was_started:
            self._diagnostics.idle = f"no images on {self._topics.images.topic}"
            give_way(self._parameters.niceness)

    def _on_info(self, info: CameraInfo) -> None:
        if not (self._parameters.camera_info or self._parameters.hfov):
            calibration = to_camera(info, is_rectified(self._topics.images.topic))
            if calibration is not None and calibration != self._calibration:
                self._calibration, self._camera = calibration, None

    def _on_image(self, image: Image | CompressedImage) -> None:
        if to_nanoseconds(image.header.stamp) == 0:
            image.header.stamp = self._node.get_clock().now().to_msg()
        try:
            picture = self._converter.to_picture(image)
        except DamagedImage:  # The features node says so.
            return
        if picture.ndim == 2:
            self._node.get_logger().warning("the images are grey, so fewer hands will be found", once=True)
        height, width = picture.shape[:2]
        if self._camera is None or (self._camera.width, self._camera.height) != (width, height):
            self._camera = choose_camera(width, height, self._calibration, self._parameters.hfov or None)
        time = to_nanoseconds(image.header.stamp) / SECOND
        sighting = self._stream.push(time, picture, self._camera)
        if sighting.wrists.time == time:
            self._publisher.publish(wrists.to_message(image.header, *sighting))
            self._diagnostics.record(image.header.stamp)


def main() -> int:
    cv2.setNumThreads(1)
    return run("hands", HandsNode)


if __name__ == "__main__":
    sys.exit(main())
