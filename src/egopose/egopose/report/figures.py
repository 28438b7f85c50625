"""A summary's numbers, worded for people."""

import math
from numbers import Real
from typing import Any

from egopose_motion.posture import POSTURES

# Key: label, and the format of its value.
_KNOWN = {
    "duration_s": ("Duration", "{:z.1f} s"),
    "frames": ("Frames", "{:z,.0f}"),
    "distance_m": ("Distance", "{:z.1f} m"),
    "mean_speed_m_s": ("Mean speed", "{:z.2f} m/s"),
    "total_turn_deg": ("Turn to the left", "{:z.0f}°"),
    "steps": ("Steps", "{:z,.0f}"),
    "step_rate_hz": ("Step rate", "{:z.2f} /s"),
    "ascent_m": ("Up", "{:z.1f} m"),
    "descent_m": ("Down", "{:z.1f} m"),
    "mean_confidence": ("Mean confidence", "{:z.2f}"),
    "doubt_share": ("In doubt", "{:z.0%}"),
    "resets": ("Resets", "{:z,.0f}"),
    "simulated_share": ("With physics", "{:z.1%}"),
    "vision_lost_share": ("Vision lost", "{:z.1%}"),
    "video_lost_share": ("Vision lost", "{:z.1%}"),
    "imu_share": ("With the IMU", "{:z.1%}"),
    "mean_assist_force_n": ("Mean assist force", "{:z.0f} N"),
    "mean_assist_torque_nm": ("Mean assist torque", "{:z.0f} N·m"),
    "peak_assist_force_n": ("Peak force", "{:z.0f} N"),
    "peak_assist_torque_nm": ("Peak torque", "{:z.0f} N·m"),
    "forecasts": ("Forecasts", "{:z.0f}"),
    "forecast_upright_share": ("Forecasts upright", "{:z.1%}"),
    "forecast_mean_assist_force_n": ("Forecast assist force", "{:z.0f} N"),
    "forecast_mean_assist_torque_nm": ("Forecast assist torque", "{:z.0f} N·m"),
    "mean_head_distance_m": ("Head from its track", "{:z.2f} m"),
    "peak_head_distance_m": ("At most", "{:z.2f} m"),
    "reprojection_error": ("From the keypoints", "{:z.1%} of height"),
    "flips": ("Flips", "{:z,.0f}"),
    "samples": ("Futures", "{:z,.0f}"),
    "mpjpe_mm": ("Joint error", "{:z.0f} mm"),
    "newest_mpjpe_mm": ("In the newest frame", "{:z.0f} mm"),
    "decisions": ("Decisions", "{:z,.0f}"),
    "holds": ("Holds", "{:z,.0f}"),
    "nearest_m": ("Nearest to the person", "{:z.1f} m"),
    "farthest_m": ("Farthest", "{:z.1f} m"),
    "count": ("Repetitions", "{:z,.0f}"),
    "correct_count": ("Correct", "{:z,.0f}"),
    "hfov_deg": ("Field of view", "{:z.0f}°"),
}
_NOT_FIGURES = (
    "source",
    "warnings",
    "format_version",
    "made_by",
    "kind",
    "hfov_assumed",
    "head_poses",
    "imu",
    "ground_change_m",
    *(f"{name}_share" for name in POSTURES),  # The posture strip's legend gives these.
)


def headline_figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """(label, value) for each known key that holds a finite number."""
    rows = []
    for key, (label, form) in _KNOWN.items():
        value: Any = summary.get(key)
        if isinstance(value, Real) and math.isfinite(value):
            if key == "total_turn_deg" and value < 0:
                label, value = "Turn to the right", -value
            if key == "hfov_deg" and summary.get("hfov_assumed"):
                label = "Assumed field of view"
            if key == "vision_lost_share" and "imu" in summary:
                label = "With no sensor"
            rows.append((label, form.format(value)))
    return rows


def other_figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """(key, value) for the keys that have no label, after what was found of any IMU."""
    imu = summary.get("imu")
    found = [("IMU", "{description} Its source is {source}.".format(**imu))] if isinstance(imu, dict) else []
    return found + [
        (key, f"{value:.6g}" if isinstance(value, float) else str(value))
        for key, value in summary.items()
        if key not in (*_KNOWN, *_NOT_FIGURES)
    ]
