"""Turns any camera's images into `features` at 30 Hz."""

import array
import sys
from dataclasses import dataclass

import cv2
import numpy as np
from egopose_msgs.msg import Features
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.encodings import DamagedImage
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import Timeline, to_nanoseconds
from egopose_conversions.wrists import DiscInbox
from egopose_perception.camera import load_camera
from egopose_perception.camera_info import is_rectified, to_camera
from egopose_perception.egomotion.hand_mask import NO_DISCS
from egopose_perception.egomotion.stream import FeatureStream, warm_up
from egopose_perception.nodes.camera_topics import MATCH_PERIOD_S, CameraTopics
from egopose_perception.sources.frame_rate import FrameRate
from egopose_perception.sources.image_clock import ImageClock

QUEUE_DEPTH = 1000
"""Ticks. The image after a gap in a recording completes many at once."""
HELD_IMAGES = 10
"""How many images wait for a `camera_info` that has a publisher but has not come."""
INFO_PATIENCE = 10
"""Looks at the topics, for which it waits for a `camera_info` before it takes images."""
STEP_LIMIT = 15.0
"""Seconds of CPU time. After a restart, Fast DDS 2.14 can loop for ever on an image that it cannot read."""


@dataclass(frozen=True)
class Parameters:
    """The features node declares these as its ROS parameters."""

    camera_info: str = parameter("", "A calibration file. It wins over hfov and over the topic.")
    hfov: float = parameter(0.0, "The horizontal field of view in degrees. 0 uses the topic.", minimum=0)
    flow_image: int = parameter(0, "The side of the image of flow, for a ResNet regressor.", minimum=0)
    mask_hands: bool = parameter(False, "Leave the hands on `wrists` out of the flow.")
    queue_depth: int = parameter(10, "Images that may wait. Beyond that the oldest is dropped.", minimum=1)
    max_gap: float = parameter(1.0, "Seconds that stamps may jump before tracking restarts.", minimum=0.1)
    wait_for_node: str = parameter("humanoid", "Start once these nodes subscribe, with spaces between.")
    share_with: str = parameter(
        "", "A node that must get every image that this one takes, such as a recorder."
    )


class FeaturesNode:
    """This node subscribes to `image_raw` and `camera_info`, and publishes each tick's flow features."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        self._calibration = load_camera(given.camera_info) if given.camera_info else None
        self._lens_is_given = self._lens_is_settled = bool(given.camera_info or given.hfov)
        self._converter = ImageConverter(find_bridge())
        self._held: list[Image | CompressedImage] = []
        self._clock: ImageClock[tuple[Header, np.ndarray]] = ImageClock(given.max_gap)
        self._frame_rate = FrameRate()
        self._stream: FeatureStream | None = None
        self._timeline = Timeline(Header().stamp)
        self._index = 0
        self._damaged = 0
        self._end: Header | None = None
        warm_up()  # On the first real images, loading the kernels would overflow the queue.

        self._publisher = node.create_publisher(Features, "features", QUEUE_DEPTH)
        node.create_subscription(Header, "end_of_input", self._on_end, 1)
        self._hands = DiscInbox(node) if given.mask_hands else None
        self._topics = CameraTopics(
            node, self._publisher, given.wait_for_node, self._on_image, given.queue_depth, self._on_info
        )
        self._diagnostics = Diagnostics(
            node, f"waiting for the {' and the '.join(given.wait_for_node.split())} node"
        )
        self._patience = INFO_PATIENCE
        steady_timer(node, MATCH_PERIOD_S, self._match)

    def _match(self) -> None:
        self._topics.match(self._wants_images)
        if self._topics.is_started:
            self._diagnostics.idle = f"no images on {self._topics.images.topic}"

    def _wants_images(self) -> bool:
        # Discovery can be one-sided for a while, and a late calibration would restart tracking.
        self._patience = self._patience - 1 if self._topics.infos.offered and not self._lens_is_settled else 0
        sharer = self._parameters.share_with
        return self._patience <= 0 and (not sharer or self._topics.images.is_taken_by(sharer))

    def _on_info(self, info: CameraInfo) -> None:
        if self._lens_is_given:
            return
        calibration = to_camera(info, is_rectified(self._topics.images.topic))
        if calibration is not None and calibration != self._calibration:
            if self._clock.running:
                self._node.get_logger().info("a new calibration has come: tracking restarts with it")
            self._calibration = calibration
            self._clock.restart()
        self._release()

    def _on_image(self, image: Image | CompressedImage) -> None:
        if self._clock.is_unstamped(to_nanoseconds(image.header.stamp)):
            self._node.get_logger().warning("the images have no stamps: timing them on arrival", once=True)
            image.header.stamp = self._node.get_clock().now().to_msg()
        self._watch_rate(image.header)
        self._held.append(image)
        if self._lens_is_settled or not self._topics.infos.offered or len(self._held) > HELD_IMAGES:
            self._release()

    def _watch_rate(self, header: Header) -> None:
        self._frame_rate.add(to_nanoseconds(header.stamp), self._topics.images.lost)
        self._diagnostics.problem = warning = self._frame_rate.warning()
        if warning is not None:
            self._node.get_logger().warning(warning, once=True)

    def _on_end(self, header: Header) -> None:
        self._end = header
        self._pass_on_end()

    def _release(self) -> None:
        self._lens_is_settled = True
        for image in self._held:
            try:
                self._describe(image)
            except DamagedImage as error:
                self._node.get_logger().warning(f"dropped an image: {error}", throttle_duration_sec=5.0)
                self._damaged += 1
        self._held.clear()
        self._diagnostics.dropped = self._topics.images.lost + self._damaged + self._clock.dropped
        self._pass_on_end()

    def _describe(self, image: Image | CompressedImage) -> None:
        picture = self._converter.to_picture(image)
        admission = self._clock.admit(to_nanoseconds(image.header.stamp), (image.header, picture))
        if admission.jump_s is not None:
            self._node.get_logger().warning(
                f"the stamps jumped by {admission.jump_s:+.1f} s: tracking restarts"
            )
        if admission.starts:
            self._stream = None
        for source, admitted in admission.images:
            self._push(source, admitted)

    def _push(self, source: Header, picture: np.ndarray) -> None:
        if self._stream is None:
            self._stream = FeatureStream(
                self._calibration, self._parameters.hfov or None, self._parameters.flow_image
            )
            self._timeline, self._index = Timeline(source.stamp), 0
        hands = NO_DISCS if self._hands is None else self._hands.discs_for(source)
        for tick in self._stream.push(self._timeline.seconds(source.stamp), picture, hands):
            header = Header(stamp=self._timeline.stamp(tick.time), frame_id=source.frame_id)
            message = Features(header=header, index=self._index, vision_lost=bool(tick.vision_lost))
            message.values = array.array("f", tick.values.tolist())
            self._publisher.publish(message)
            self._index += 1
            self._diagnostics.record(header.stamp)
            if tick.vision_lost:
                self._diagnostics.warn("vision lost")

    def _pass_on_end(self) -> None:
        """Topics keep no order among themselves, so the end waits for the image that it names."""
        if self._end is not None and self._clock.has_reached(to_nanoseconds(self._end.stamp)):
            self._publisher.publish(Features(header=self._end, index=self._index, end_of_input=True))
            self._end = None
            self._clock.end()


def main() -> int:
    cv2.setNumThreads(1)
    return run("features", FeaturesNode, STEP_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
