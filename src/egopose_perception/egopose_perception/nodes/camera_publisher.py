"""A frame source as a camera's topics, for the nodes that play one."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from egopose_conversions import frames
from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_conversions.parameters import parameter
from egopose_conversions.ros_factory import ROS
from egopose_conversions.stamps import to_stamp
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion import InputError
from egopose_perception.camera import choose_camera, load_camera
from egopose_perception.camera_info import to_camera_info
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.choices import check_choices
from egopose_perception.sources.device import DeviceMode, DeviceSource
from egopose_perception.sources.open import open_source

QUEUE_DEPTH = 10  # Images.
_LAUNCH_ARGUMENTS = {
    "--topic": "topic:=NAME",
    "--info-topic": "camera_info_topic:=NAME",
    "--hfov": "hfov:=DEG",
    "--imu": "imu:=",
    "--fps": "fps:=N",
    "--rotate": "rotate:=DEG",
    "--stream": "stream:=NAME",
}


def _with_launch_arguments(message: str) -> str:
    """An error's cure names an option of the command line, which for a node is a launch argument."""
    return re.sub("(?<= )--[a-z-]+", lambda option: _LAUNCH_ARGUMENTS.get(option[0], option[0]), message)


@dataclass(frozen=True)
class SourceParameters:
    """Every node that plays a frame source declares these as ROS parameters."""

    source: str = parameter("", "A video file, a bag, a folder of images or a camera device.")
    topic: str = parameter("", "The images to read from a bag that has several topics of them.")
    camera_info_topic: str = parameter("", "The calibration to read from a bag that has several.")
    camera_info: str = parameter("", "A calibration file. It wins over hfov, and both over a bag's own.")
    hfov: float = parameter(0.0, "The horizontal field of view in degrees, or 0 if unknown.", minimum=0)
    fps: float = parameter(0.0, "The rate at which the source was filmed, or 0 for its own times.", minimum=0)
    rotate: int = parameter(0, "Turn the picture clockwise by 90, 180 or 270 degrees.")
    stream: str = parameter("", "Which of a video's streams, or of a folder's series of images, to play.")
    frame_prefix: str = parameter("", "Goes before the name of the images' frame.")
    wait_for_node: str = parameter("features", "Start once this node subscribes, or at once if empty.")

    def reading(self) -> dict[str, Any]:
        """The options of `open_source`."""
        return {
            "fps": self.fps or None,
            "topic": self.topic or None,
            "info_topic": self.camera_info_topic or None,
            "rotate": self.rotate,
            "stream": self.stream or None,
        }


class CameraPublisher:
    """This publisher opens a source, and sends `image_raw`, `camera_info` and `end_of_input`."""

    def __init__(
        self,
        node: Node,
        given: SourceParameters,
        colour: bool = False,
        depth: int = QUEUE_DEPTH,
        mode: DeviceMode | None = None,
    ) -> None:
        if not given.source:
            raise InputError(f"the {node.get_name()} node needs a source: a video, a bag, images or a device")
        self._node, self._given = node, given
        self._calibration = load_camera(given.camera_info) if given.camera_info else None
        try:
            self.source = self._open(colour) if mode is None else self._open_device(colour, mode)
            if self._calibration is not None:
                self._calibration = self.source.fitted(self._calibration)
            elif not given.hfov:
                self._calibration = self.source.calibration()
        except InputError as error:
            raise InputError(_with_launch_arguments(str(error))) from error
        self._info = CameraInfo()
        self._header = Header(frame_id=frames.prefixed(given.frame_prefix, frames.CAMERA_OPTICAL))
        self._converter = ImageConverter(find_bridge())
        self._warned = False

        self._images = node.create_publisher(Image, "image_raw", depth)
        self._infos = node.create_publisher(CameraInfo, "camera_info", depth)
        self._end = node.create_publisher(Header, "end_of_input", 1)
        self.diagnostics = Diagnostics(node, f"waiting for the {given.wait_for_node} node")

    def _open(self, colour: bool) -> FrameSource:
        return open_source(self._given.source, colour, **self._given.reading())

    def _open_device(self, colour: bool, mode: DeviceMode) -> FrameSource:
        given = self._given
        check_choices(given.fps or None, given.rotate)
        if given.fps and mode.fps:
            raise InputError("fps and camera_fps both give the camera's rate. Give one of them")
        mode = replace(mode, fps=mode.fps or given.fps)
        device = DeviceSource(Path(given.source), colour, mode, given.stream or None)
        device.quarter_turns = given.rotate // 90
        return device

    def frames(self) -> Iterator[Frame]:
        """One pass, in order of time. A frame from the past is left out, as the feature stream would do."""
        newest = -math.inf
        for frame in self.source:
            if frame.time > newest:
                newest = frame.time
                self._describe_lens(frame.image)  # Now, so that a wrong lens is refused before playing.
                yield frame
        if self.source.warning and not self._warned:
            self._node.get_logger().warning(_with_launch_arguments(self.source.warning))
            self._warned = True

    def is_heard(self) -> bool:
        """Call it until it is true. Meanwhile it repeats the calibration, which a reader wants first."""
        if self._info.width:
            self._info.header = self._header
            self._infos.publish(self._info)
        publishers = (self._images, self._infos, self._end)
        return all(is_heard_by(self._given.wait_for_node, self._node, each) for each in publishers)

    def publish(self, image: np.ndarray, nanoseconds: int) -> None:
        """`image` is the newest that `frames` gave."""
        self._header.stamp = to_stamp(nanoseconds)
        self._info.header = self._header
        self._infos.publish(self._info)
        self._images.publish(self._converter.to_message(image, self._header))
        self.diagnostics.record(self._header.stamp)

    def end(self) -> None:
        self.diagnostics.idle = "the input has ended"
        self._end.publish(self._header)

    def _describe_lens(self, image: np.ndarray) -> None:
        height, width = image.shape[:2]
        if (width, height) == (self._info.width, self._info.height):
            return
        if self._calibration or self._given.hfov:
            self._info = to_camera_info(
                ROS, choose_camera(width, height, self._calibration, self._given.hfov)
            )
        else:
            self._info = CameraInfo(width=width, height=height)
