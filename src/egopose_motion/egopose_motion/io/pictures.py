"""Image files from anywhere. A few kilobytes can declare gigabytes of pixels."""

import io
import warnings

from egopose_motion import limits
from egopose_motion.errors import InputError


def check_encoded(data: bytes) -> None:
    """Refuses an image that is too large, by its header. Any other fault is left to the decoder."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
            size = image.size
    except Image.DecompressionBombError as error:
        raise InputError(
            f"an image is over the limit of {limits.PIXELS // 10**6} megapixels. Scale it down"
        ) from error
    except Exception:  # Pillow's plugins raise many kinds of error for a damaged header.
        return
    limits.check_frame(*size)
