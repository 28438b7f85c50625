"""Image messages to and from arrays: through cv_bridge where it works, and without it elsewhere."""

import array
import contextlib
import io
from typing import Any

import numpy as np
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from egopose_conversions import encodings

_BRIDGED = ("mono8", "rgb8", "bgr8", "rgba8", "bgra8")


def find_bridge() -> Any:
    """A `CvBridge`, or None where there is none or it was built for another NumPy or OpenCV."""
    picture = np.arange(12, dtype=np.uint8).reshape(2, 2, 3)
    try:
        # NumPy 2 prints a page about a module that was built for NumPy 1.
        with contextlib.redirect_stderr(io.StringIO()):
            from cv_bridge import CvBridge

            bridge = CvBridge()
            returned = bridge.imgmsg_to_cv2(bridge.cv2_to_imgmsg(picture, "rgb8"))
    except Exception:  # A mismatch shows as any of several errors.
        return None
    return bridge if np.array_equal(returned, picture) else None


class ImageConverter:
    """This converter turns image messages into uint8 pictures, grey (H, W) or RGB (H, W, 3), and back."""

    def __init__(self, bridge: Any) -> None:
        self._bridge = bridge

    def to_message(self, picture: np.ndarray, header: Header) -> Image:
        encoding = "mono8" if picture.ndim == 2 else "rgb8"
        if self._bridge is not None:
            message = self._bridge.cv2_to_imgmsg(picture, encoding)
        else:
            height, width = picture.shape[:2]
            message = Image(height=height, width=width, encoding=encoding, step=picture[0].size)
            # rclpy copies any other sequence byte by byte.
            message.data = array.array("B", picture.tobytes())
        message.header = header
        return message

    def to_picture(self, message: Image | CompressedImage) -> np.ndarray:
        if isinstance(message, CompressedImage):
            return encodings.decompress(message)
        layout = encodings.layout_of(message)
        # cv_bridge shears an image whose rows are padded by part of a pixel. Its colour conversions
        # are left out too: they crash the process under NumPy 2.
        padded = message.step != message.width * layout.channels
        if self._bridge is not None and message.encoding in _BRIDGED and not padded:
            return encodings.to_picture(self._bridge.imgmsg_to_cv2(message), layout)
        return encodings.to_picture(encodings.unpack(message, layout), layout)
