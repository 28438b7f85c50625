"""How an IMU is mounted on its camera, from a bag's static transforms."""

from contextlib import suppress

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import imu_axes
from egopose_perception.sources.bags.messages import COMPRESSED_IMAGE, IMAGE
from egopose_perception.sources.bags.reader import Bag

_TRANSFORMS = "tf2_msgs/msg/TFMessage"
_OPTICAL_AXES = "rdf"


def mounted_axes(bag: Bag, imu_frame: str, image_topic: str) -> str | None:
    """Where the IMU's axes point in the picture. None unless it is fixed squarely to an optical frame."""
    images = (t for t in bag.topics(IMAGE, COMPRESSED_IMAGE) if t.name.strip("/") == image_topic.strip("/"))
    camera_frame = next((image.header.frame_id for topic in images for _, image in bag.read(topic)), "")
    # Many drivers stamp their images with the camera's body frame, whose axes cannot be relied on.
    if "optical" not in camera_frame:
        return None
    parents = _parents(bag)
    imu_root, root_from_imu = _to_root(imu_frame, parents)
    camera_root, root_from_camera = _to_root(camera_frame, parents)
    if imu_root != camera_root:
        return None
    return imu_axes.letters_of(imu_axes.matrix_of(_OPTICAL_AXES) @ root_from_camera.T @ root_from_imu)


def _parents(bag: Bag) -> dict[str, tuple[str, np.ndarray]]:
    """Each frame's parent, and the (3, 3) rotation from the frame to it."""
    parents = {}
    static = [topic for topic in bag.topics(_TRANSFORMS) if topic.name.endswith("tf_static")]
    with suppress(AttributeError):  # A damaged definition.
        for link in (link for topic in static for _, tf in bag.read(topic) for link in tf.transforms):
            q = link.transform.rotation
            wxyz = np.array([q.w, q.x, q.y, q.z])
            if 0.4 < np.abs(wxyz).max() < 1.1:
                rotation = rotations.to_matrix(rotations.unit(wxyz))
                parents[link.child_frame_id.strip("/")] = (link.header.frame_id.strip("/"), rotation)
    return parents


def _to_root(frame: str, parents: dict[str, tuple[str, np.ndarray]]) -> tuple[str, np.ndarray]:
    frame, root_from_frame = frame.strip("/"), np.eye(3)
    for _ in parents:  # No chain is longer, unless it is a loop.
        if frame in parents:
            frame, rotation = parents[frame]
            root_from_frame = rotation @ root_from_frame
    return frame, root_from_frame
