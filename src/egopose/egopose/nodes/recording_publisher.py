"""A recording as a camera's topics, with its IMU in step with the images."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rclpy.node import Node
from std_msgs.msg import String

from egopose import demo
from egopose.estimation.recording import NO_IMU, open_recording
from egopose.nodes.imu_publisher import ImuPublisher
from egopose_conversions import frames, imu
from egopose_conversions.parameters import parameter
from egopose_conversions.subscriptions import LATCHED
from egopose_motion.inputs.imu import ImuRecording
from egopose_perception.nodes.camera_publisher import QUEUE_DEPTH, CameraPublisher, SourceParameters
from egopose_perception.sources.base import Frame, FrameSource
from egopose_perception.sources.device import DeviceMode


@dataclass(frozen=True)
class RecordingParameters(SourceParameters):
    """Every node that can play an IMU beside its images declares these as ROS parameters."""

    play_imu: bool = parameter(False, "Publish the source's IMU, if it has one, for the imu node.")
    imu: str = parameter("", "An IMU's file, in place of the source's own.")
    imu_topic: str = parameter("", "The IMU to read from a bag that has several.")
    accel_topic: str = parameter("", "Its accelerometer, if that has a topic of its own.")
    imu_offset: float = parameter(0.0, "Seconds to add to the IMU's times.")


class RecordingPublisher(CameraPublisher):
    """This publisher also sends `recorded_imu`, and before each image the samples up to it on `imu`."""

    def __init__(
        self,
        node: Node,
        given: RecordingParameters,
        colour: bool = False,
        depth: int = QUEUE_DEPTH,
        lock_step: bool = False,
        mode: DeviceMode | None = None,
    ) -> None:
        self._parameters = given
        self._recorded: ImuRecording | None = None
        self._imu: ImuPublisher | None = None
        super().__init__(node, given, colour, depth, mode)
        if Path(given.source) == demo.clip_path():
            self.diagnostics.problem = "playing the demo clip, whose wearer is not real"
        if given.play_imu:
            word = imu.NO_IMU if self._recorded is None else self._recorded.axes or imu.UNKNOWN_AXES
            node.create_publisher(String, imu.RECORDED_TOPIC, LATCHED).publish(String(data=word))
        if self._recorded is not None:
            track = replace(self._recorded.track, time=self._recorded.track.time + given.imu_offset)
            self._imu = ImuPublisher(node, track, frames.prefixed(given.frame_prefix, frames.IMU), lock_step)

    def _open(self, colour: bool) -> FrameSource:
        given = self._parameters
        names = [name for name in (given.imu, given.imu_topic, given.accel_topic) if name]
        recording = open_recording(
            Path(given.source),
            names if given.play_imu else [NO_IMU],
            colour=colour,
            **given.reading(),
        )
        if recording.frames is None:
            return super()._open(colour)  # It says that there are no images.
        if recording.hfov and not given.hfov and not given.camera_info:
            self._given = replace(given, hfov=float(recording.hfov))
        warnings = [recording.fault] if recording.fault else []
        if recording.imu is not None:
            recording.keep_gaps()
            self._recorded = recording.imu.on_frames_clock()
            warnings += self._recorded.warnings
            self._node.get_logger().info(f"playing the IMU of {self._recorded.origin} too")
        for warning in warnings:
            self._node.get_logger().warning(warning)
        return recording.frames

    def frames(self) -> Iterator[Frame]:
        if self._imu is not None:
            self._imu.rewind()
        for frame in super().frames():
            if self._imu is not None:
                self._imu.coming = frame
            yield frame

    def is_heard(self) -> bool:
        reader = "imu" if self._given.wait_for_node else ""
        return super().is_heard() and (self._imu is None or self._imu.is_heard_by(reader))

    def publish(self, image: np.ndarray, nanoseconds: int) -> None:
        if self._imu is not None:
            self._imu.publish(nanoseconds)
        super().publish(image, nanoseconds)

    def end(self) -> None:
        if self._imu is not None:
            self._imu.end()
        super().end()
