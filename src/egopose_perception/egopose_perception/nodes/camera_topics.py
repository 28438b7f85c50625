"""A camera's two topics, for the nodes that read images."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from egopose_conversions.subscriptions import MatchingSubscription, is_heard_by

MATCH_PERIOD_S = 0.2
"""Between two looks at the topics."""


class CameraTopics:
    """These subscribe to `camera_info` and `image_raw`, once the node's own output is heard.

    A file starts to play when both have a subscriber, and no result of it is to be lost.
    """

    def __init__(
        self,
        node: Node,
        output: Publisher,
        readers: str,
        on_image: Callable[[Image | CompressedImage], None],
        depth: int,
        on_info: Callable[[CameraInfo], None] = lambda _: None,
    ) -> None:
        """`readers` names the nodes that must subscribe to `output`, with spaces between."""
        self._node, self._output, self._readers = node, output, readers
        self.infos = MatchingSubscription(
            node, "camera_info", [CameraInfo], 1, on_info, optional=True, latched=True
        )
        self.images = MatchingSubscription(node, "image_raw", [Image, CompressedImage], depth, on_image)
        self.is_started = False

    def match(self, wants_images: Callable[[], bool] = lambda: True) -> None:
        """Call it every `MATCH_PERIOD_S`. `wants_images` is asked after each look at `camera_info`."""
        self.is_started = self.is_started or is_heard_by(self._readers, self._node, self._output)
        if self.is_started:
            self.infos.match()
            if wants_images():
                self.images.match()
