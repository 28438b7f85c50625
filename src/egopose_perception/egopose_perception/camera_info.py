"""Cameras to and from `sensor_msgs/CameraInfo`, live or in a bag."""

from egopose_conversions.builders.factory import Message, MessageFactory
from egopose_perception.camera import COEFFICIENTS, Camera


def to_camera_info(factory: MessageFactory, camera: Camera) -> Message:
    fx, fy, cx, cy = map(float, (camera.fx, camera.fy, camera.cx, camera.cy))
    padding = [0.0] * (COEFFICIENTS[camera.model] - len(camera.distortion))
    return factory.new(
        "sensor_msgs/msg/CameraInfo",
        width=camera.width,
        height=camera.height,
        distortion_model=camera.model,
        d=[*camera.distortion, *padding],
        k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
        r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
    )


def to_camera(info: Message, rectified: bool = False) -> Camera | None:
    """None for an uncalibrated camera, whose matrix is zero. Binning is left to `Camera.resized`.

    For `rectified` images it is the ideal lens of the projection matrix, if the message has one.
    """
    intrinsics, projection = _numbers(info, "k"), _numbers(info, "p")
    if intrinsics[0] == 0:
        return None
    if rectified and projection[0] != 0:
        fx, _, cx, _, _, fy, cy, *_ = projection
        model, distortion = "", []
    else:
        fx, _, cx, _, fy, cy, *_ = intrinsics
        model, distortion = info.distortion_model, _numbers(info, "d")
    width, height = info.roi.width or info.width, info.roi.height or info.height
    return Camera(
        width, height, fx, fy, cx - info.roi.x_offset, cy - info.roi.y_offset, model, tuple(distortion)
    )


def _numbers(info: Message, field: str) -> list[float]:
    """ROS 1 spells the matrices in capitals."""
    return getattr(info, field if hasattr(info, field) else field.upper()).tolist()
