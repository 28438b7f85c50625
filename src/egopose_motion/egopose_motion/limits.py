"""The largest input that is taken. Each is far above real use, and is checked before the memory is spent."""

from egopose_motion.errors import InputError

PIXELS = 8192 * 8192
"""Of one frame. 8K video has half as many."""
TEXT_BYTES = 500_000_000
"""Of a file that is read whole: BVH, JSON, CSV, TUM or a model."""
YAML_BYTES = 1_000_000
"""Of a YAML file."""
YAML_VALUES = 100_000
"""In a YAML file, with each alias counted anew."""
ARRAY_BYTES = 4_000_000_000
"""Of a .npz file's arrays, unpacked. Large forecasts stay on the disk, and do not count."""
JOINTS = 2000
"""Of a skeleton."""
NESTING = 200
"""Joints from a BVH skeleton's root to its furthest tip."""
FRAME_INTERVAL_SECONDS = 3.0
"""The usual time from one frame to the next. A longer one comes from a wrong unit."""
GAP_SECONDS = 600.0
"""Between two frames of a recording. Every tick in a gap gets a pose."""
PAUSED_PER_RECORDED = 10
"""All of a recording's gaps together may last so many times the rest, and one longest gap."""


def check_frame(width: int, height: int) -> None:
    if width * height > PIXELS:
        raise InputError(
            f"a frame of {width}x{height} is over the limit of {PIXELS // 10**6} megapixels. Scale it down"
        )
