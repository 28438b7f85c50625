"""Cameras to and from `sensor_msgs/CameraInfo`."""

from sensor_msgs.msg import CameraInfo

from egopose_perception.camera import COEFFICIENTS, Camera


def to_camera_info(camera: Camera) -> CameraInfo:
    fx, fy, cx, cy = map(float, (camera.fx, camera.fy, camera.cx, camera.cy))
    missing = COEFFICIENTS[camera.model] - len(camera.distortion)
    return CameraInfo(
        width=camera.width,
        height=camera.height,
        distortion_model=camera.model,
        d=[*camera.distortion, *[0.0] * missing],
        k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
        r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
    )


def to_camera(info: CameraInfo) -> Camera | None:
    """None for an uncalibrated camera, whose matrix is zero. Binning is left to `Camera.resized`."""
    fx, _, cx, _, fy, cy = map(float, info.k[:6])
    if fx == 0:
        return None
    width, height = info.roi.width or info.width, info.roi.height or info.height
    cx, cy = cx - info.roi.x_offset, cy - info.roi.y_offset
    return Camera(width, height, fx, fy, cx, cy, info.distortion_model, tuple(info.d))
