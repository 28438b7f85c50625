"""The names of the coordinate frames, after REP 103 and 105."""

ODOM = "odom"
"""Fixed to the floor where tracking began, with z up. It drifts, as odometry does."""
BASE = "base_link"
"""The pelvis: x forward, y left, z up."""
CAMERA = "camera_link"
CAMERA_OPTICAL = "camera_optical_frame"
"""The images' frame: x right, y down, z forward."""


def prefixed(prefix: str, frame: str) -> str:
    """`anna` and `anna/` both give `anna/odom`. tf2 refuses a leading slash."""
    return f"{prefix.strip('/')}/{frame}".lstrip("/")
