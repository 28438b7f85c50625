"""What a GoPro's settings say about its picture: which way up, how wide, and whether it is stabilised."""

from contextlib import suppress

import numpy as np

from egopose_motion.inputs import imu_axes
from egopose_perception.sources.telemetry import gpmf

BODY_AXES = "lbu"
"""Where GoPro's X, Y and Z point on an upright camera."""
_CLOCKWISE_AXES = (BODY_AXES, "ubr", "rbd", "dbl")  # After each quarter turn of the picture.
_DIAGONAL_RANGE_DEG = (20.0, 220.0)
_AGREEMENT_DEG = 2.0  # Between the lens's polynomial and its stated diagonal.


def read_settings(data: bytes) -> gpmf.Stream:
    """Every group's settings together, as far as they are sound."""
    settings = gpmf.Stream()
    with suppress(gpmf.DamagedRecord):
        for stream in gpmf.streams(data):
            settings.records = stream.records | settings.records
    return settings


def is_stabilised(settings: gpmf.Stream) -> bool | None:
    """EISA is the stabilisation that was applied, and EISE only the switch."""
    if applied := settings.text(b"EISA"):
        return applied not in ("N/A", "N")
    return {"Y": True, "N": False}.get(settings.text(b"EISE"))


def picture_axes(settings: gpmf.Stream, quarter_turns: int | None, accel: np.ndarray) -> str | None:
    """Where X, Y and Z point in the displayed picture, or None where the file leaves that open."""
    held = settings.text(b"OREN")
    if quarter_turns is None:
        return None
    if held == "U":
        return _CLOCKWISE_AXES[quarter_turns]
    # An upside-down camera either tags its video as turned, or has turned the picture itself.
    axes = _CLOCKWISE_AXES[2 if held == "D" and quarter_turns == 0 else quarter_turns]
    return axes if imu_axes.is_upright(axes, accel) else None


def horizontal_fov(settings: gpmf.Stream, aspect: float, quarter_turns: int | None) -> float | None:
    """Degrees across the displayed picture. GoPro states the diagonal. `aspect` is of the stored picture."""
    diagonal = settings.number(b"ZFOV")
    if not _DIAGONAL_RANGE_DEG[0] < diagonal < _DIAGONAL_RANGE_DEG[1]:
        return None
    # SuperView and HyperView stretch a taller picture, which keeps its width.
    if settings.text(b"VFOV") in ("S", "H"):
        unstretched = settings.number(b"ARUW")
        aspect = unstretched if 0.5 < unstretched < 2 else {"S": 4 / 3, "H": 8 / 7}[settings.text(b"VFOV")]
    side = (1 if quarter_turns in (1, 3) else aspect) / np.hypot(aspect, 1)
    with np.errstate(all="ignore"):
        radii = np.array([side, 1.0]) * settings.number(b"ZMPL")
        across, corner = 2 * np.degrees(np.polyval(settings.numbers(b"POLY")[:16][::-1], radii))
    if abs(corner - diagonal) < _AGREEMENT_DEG and 0 < across < corner:
        return float(across)
    if settings.text(b"VFOV") == "L" and diagonal < 180:
        return float(2 * np.degrees(np.arctan(side * np.tan(np.radians(diagonal) / 2))))
    return float(side * diagonal)  # The wide lenses are close to equidistant.
