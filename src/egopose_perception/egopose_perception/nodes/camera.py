"""Plays a video file, a folder of images or a camera device onto `image_raw` and `camera_info`."""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from egopose_conversions import frames
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_conversions.parameters import declare, parameter
from egopose_conversions.running import run, steady_timer
from egopose_conversions.stamps import SECOND, to_stamp
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import InputError
from egopose_motion.motion import RATE
from egopose_perception.camera import choose_camera, load_camera
from egopose_perception.nodes.camera_info import to_camera_info
from egopose_perception.sources import Frame, open_source

QUEUE_DEPTH = 10


@dataclass(frozen=True)
class Parameters:
    source: str = parameter("", "A video file, a folder of images or a camera device.")
    camera_info: str = parameter("", "A calibration file. It wins over hfov.")
    hfov: float = parameter(0.0, "The horizontal field of view in degrees, or 0 if unknown.", minimum=0)
    loop: bool = parameter(False, "Play a file again and again, with stamps that keep growing.")
    colour: bool = parameter(False, "Publish rgb8. Estimation needs only mono8, at a third of the size.")
    frame_prefix: str = parameter("", "Goes before the name of the images' frame.")
    wait_for_node: str = parameter("features", "Start once this node subscribes, or at once if empty.")


class CameraNode:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = given = declare(node, Parameters)
        if not given.source:
            raise InputError("the camera node needs a source: a video file, an image folder or a device")
        self._source = open_source(given.source, given.colour)
        self._calibration = load_camera(given.camera_info) if given.camera_info else None
        self._info = CameraInfo()
        self._header = Header(frame_id=frames.prefixed(given.frame_prefix, frames.CAMERA_OPTICAL))
        self._converter = ImageConverter(find_bridge())

        # A frame is read now, so that bad input ends the graph before anything is published.
        self._frames = self._play()
        self._frame: Frame = next(self._frames)
        self._describe_lens(self._frame)

        self._images = node.create_publisher(Image, "image_raw", QUEUE_DEPTH)
        self._infos = node.create_publisher(CameraInfo, "camera_info", QUEUE_DEPTH)
        self._end = node.create_publisher(Header, "end_of_input", 1)
        self._diagnostics = Diagnostics(node, f"waiting for the {given.wait_for_node} node")
        self._start_steady, self._start_stamp = 0.0, 0
        self._timer = steady_timer(node, 0.05, self._wait)

    def _play(self) -> Iterator[Frame]:
        """Frames in order of time. One from the past is left out, as the feature stream would do."""
        end, offset = -math.inf, 0.0
        while True:
            for frame in self._source:
                if offset + frame.time > end:
                    end = offset + frame.time
                    yield Frame(end, frame.image)
            if self._source.warning and offset == 0:
                self._node.get_logger().warning(self._source.warning)
            if self._source.live or not self._parameters.loop:
                return
            offset = end + 1 / RATE

    def _describe_lens(self, frame: Frame) -> None:
        height, width = frame.image.shape[:2]
        if (width, height) == (self._info.width, self._info.height):
            return
        if self._calibration or self._parameters.hfov:
            camera = choose_camera(width, height, self._calibration, self._parameters.hfov)
            self._info = to_camera_info(camera)
        else:
            self._info = CameraInfo(width=width, height=height)

    def _wait(self) -> None:
        reader = self._parameters.wait_for_node
        if not all(is_heard_by(reader, self._node, each) for each in (self._images, self._infos)):
            return
        self._node.get_logger().info(f"playing {self._source.path}")
        self._diagnostics.idle = "no frames"
        if self._source.live:
            # What the device buffered during the wait is stale.
            deadline = time.monotonic() + 0.3
            while time.monotonic() < deadline:
                self._frame = next(self._frames, self._frame)
        self._start_steady, self._start_stamp = time.monotonic(), self._now()
        self._timer.callback = self._publish
        self._publish()

    def _now(self) -> int:
        return self._node.get_clock().now().nanoseconds

    def _publish(self) -> None:
        elapsed = round(self._frame.time * SECOND)
        if self._source.live:
            # A device's times have an unknown origin. The quickest frame so far bounds it.
            self._start_stamp = min(self._start_stamp, self._now() - elapsed)
        self._header.stamp = to_stamp(self._start_stamp + elapsed)
        self._describe_lens(self._frame)
        self._info.header = self._header
        self._infos.publish(self._info)
        self._images.publish(self._converter.to_message(self._frame.image, self._header))
        self._diagnostics.record(self._header.stamp)

        following = next(self._frames, None)
        if following is None:
            self._timer.cancel()
            self._diagnostics.idle = "the input has ended"
            self._end.publish(self._header)
            return
        self._frame = following
        delay = 0.0 if self._source.live else self._start_steady + following.time - time.monotonic()
        self._timer.timer_period_ns = max(round(delay * SECOND), 1)
        self._timer.reset()


def main() -> int:
    return run("camera", CameraNode)


if __name__ == "__main__":
    sys.exit(main())
