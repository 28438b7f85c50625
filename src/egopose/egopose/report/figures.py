"""A summary's numbers, worded for people."""

import math
from numbers import Real
from typing import Any

from egopose_motion.posture import POSTURES

Rows = list[tuple[str, str]]
"""Labels and values."""

# Key: label, and the format of its value.
_HEADLINE = {
    "duration_s": ("Duration", "{:z.1f} s"),
    "distance_m": ("Distance", "{:z.1f} m"),
    "mean_speed_m_s": ("Mean speed", "{:z.2f} m/s"),
    "steps": ("Steps", "{:z,.0f}"),
    "cadence_steps_min": ("Steps a minute", "{:z.0f}"),
    "stride_length_m": ("Stride length", "{:z.2f} m"),
    "bends": ("Bends", "{:z,.0f}"),
    "sit_to_stands": ("Rises from a seat", "{:z,.0f}"),
    "flights_up": ("Flights of stairs up", "{:z,.0f}"),
    "flights_down": ("Flights of stairs down", "{:z,.0f}"),
    "doubt_share": ("Time in doubt", "{:z.0%}"),
    "reprojection_error": ("From the keypoints", "{:z.1%} of height"),
    "samples": ("Futures", "{:z,.0f}"),
    "mpjpe_mm": ("Joint error", "{:z.0f} mm"),
    "nearest_m": ("Nearest to the person", "{:z.1f} m"),
    "count": ("Repetitions", "{:z,.0f}"),
    "correct_count": ("Correct", "{:z,.0f}"),
}
_FURTHER = {
    "total_turn_deg": ("Turn to the left", "{:z.0f}°"),
    "walking_bouts": ("Walking bouts", "{:z,.0f}"),
    "stance_time_s": ("Stance time", "{:z.2f} s"),
    "step_rate_hz": ("Step rate", "{:z.2f} a second"),
    "trunk_over_20_deg_s": ("Trunk bent past 20°", "{:z.1f} s"),
    "trunk_over_60_deg_s": ("Trunk bent past 60°", "{:z.1f} s"),
    "ascent_m": ("Up", "{:z.1f} m"),
    "descent_m": ("Down", "{:z.1f} m"),
    "frames": ("Frames", "{:z,.0f}"),
    "frames_left_out": ("Frames left out of the counts", "{:z,.0f}"),
    "start_s": ("Starts in the recording at", "{:z.1f} s"),
    "mean_confidence": ("Mean confidence", "{:z.2f}"),
    "vision_lost_share": ("Vision lost", "{:z.1%}"),
    "video_lost_share": ("Vision lost", "{:z.1%}"),
    "imu_share": ("With the IMU", "{:z.1%}"),
    "hfov_deg": ("Field of view", "{:z.0f}°"),
    "mean_head_distance_m": ("Head from its track", "{:z.2f} m"),
    "peak_head_distance_m": ("Head from its track, at most", "{:z.2f} m"),
    "simulated_share": ("With physics", "{:z.1%}"),
    "resets": ("Resets", "{:z,.0f}"),
    "mean_assist_force_n": ("Mean assist force", "{:z.0f} N"),
    "mean_assist_torque_nm": ("Mean assist torque", "{:z.0f} N·m"),
    "peak_assist_force_n": ("Peak force", "{:z.0f} N"),
    "peak_assist_torque_nm": ("Peak torque", "{:z.0f} N·m"),
    "forecasts": ("Forecasts", "{:z.0f}"),
    "forecast_upright_share": ("Forecasts upright", "{:z.1%}"),
    "forecast_mean_assist_force_n": ("Forecast assist force", "{:z.0f} N"),
    "forecast_mean_assist_torque_nm": ("Forecast assist torque", "{:z.0f} N·m"),
    "flips": ("Flips", "{:z,.0f}"),
    "most_people": ("Most people in a frame", "{:z,.0f}"),
    "seconds": ("Predicted ahead", "{:zg} s"),
    "newest_mpjpe_mm": ("Joint error in the newest frame", "{:z.0f} mm"),
    "decisions": ("Decisions", "{:z,.0f}"),
    "holds": ("Holds", "{:z,.0f}"),
    "farthest_m": ("Farthest from the person", "{:z.1f} m"),
}
# The least value of these that is worth a line.
_LEAST = {
    **dict.fromkeys(("bends", "sit_to_stands", "flights_up", "flights_down"), 1),
    "doubt_share": 0.005,
    "start_s": 0.05,
}
_OF_ONE_FUTURE = ("distance_m", "mean_speed_m_s", "total_turn_deg", "frames")
_NOT_FIGURES = (
    *("source", "format_version", "made_by", "kind", "ground_change_m"),
    *("hfov_assumed", "fps_assumed", "layout_assumed"),
    *(f"{name}_{unit}" for name in POSTURES for unit in ("share", "s")),  # The strip's legend gives these.
)


def headline_figures(summary: dict[str, Any]) -> Rows:
    """The few that open the report."""
    return _worded(summary, _HEADLINE)


def other_figures(summary: dict[str, Any]) -> Rows:
    """Those that fold away: the other known ones, any further single value, and what was found of an IMU."""
    rows = _worded(summary, _FURTHER)
    for key, value in summary.items():
        if key not in (*_HEADLINE, *_FURTHER, *_NOT_FIGURES) and isinstance(value, str | Real):
            text = f"{value:.6g}" if isinstance(value, float) else str(value)
            rows.append(((key[:1].upper() + key[1:]).replace("_", " "), text.replace("_", " ")))
    if isinstance(imu := summary.get("imu"), dict) and "description" in imu:
        rows.append(("IMU", "{description} Its source is {source}.".format(**imu)))
    return rows


def _worded(summary: dict[str, Any], known: dict[str, tuple[str, str]]) -> Rows:
    rows = []
    for key, (label, form) in known.items():
        value: Any = summary.get(key)
        if not (isinstance(value, Real) and math.isfinite(value)) or value < _LEAST.get(key, -math.inf):
            continue
        if key == "total_turn_deg" and value < 0:
            label, value = "Turn to the right", -value
        if key == "hfov_deg" and summary.get("hfov_assumed"):
            label = "Assumed field of view"
        if key == "vision_lost_share" and "imu" in summary:
            label = "With no sensor"
        if key in _OF_ONE_FUTURE and summary.get("kind") == "prediction":
            label += " of the first future" if summary.get("samples", 1) > 1 else " of the future"
        rows.append((label, form.format(value)))
    return rows
