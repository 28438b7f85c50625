"""The lines that `egopose estimate` and `lift` print, from their summaries."""

from typing import Any

from egopose_motion.motion import RATE
from egopose_motion.posture import POSTURES

_LEAST_POSTURE_SHARE = 0.005  # A smaller one would print as 0%.
_LEAST_CLIMB_M = 0.1  # That is printed.
_COUNTS = {
    "bends": "Bends",
    "sit_to_stands": "Sit-to-stands",
    "flights_up": "Flights up",
    "flights_down": "Flights down",
}


def travel(content: dict[str, Any]) -> str:
    text = (
        "{duration_s:.1f} s: {distance_m:.1f} m at {mean_speed_m_s:.2f} m/s, {steps} steps, "
        "turned {total_turn_deg:+.0f}° (left is positive)."
    )
    if content["frames_left_out"]:
        text += " No steps are counted in the {frames_left_out} of {frames} frames that are in doubt."
    return text.format(**content)


def describe(content: dict[str, Any]) -> str:
    physics = (
        "Tracked with physics in {simulated_share:.0%} of frames, with {resets} resets and a "
        "mean assist of {mean_assist_force_n:.0f} N and {mean_assist_torque_nm:.0f} N·m."
    )
    lines = [travel(content), physics.format(**content), _postures(content), gait_and_counts(content)]
    if "head_poses" in content:
        poses = (
            "The poses were read with {up} up and {axes} axes, for a floor at {floor_m:.2f} m "
            "and a wearer of {height_m:.2f} m."
        )
        lines.append(poses.format(**content["head_poses"]))
    if "hands_seen_share" in content:
        lines.append("A hand was seen in {hands_seen_share:.0%} of the frames.".format(**content))
    if "imu" in content:
        lines.append("{description} Its source is {source}.".format(**content["imu"]))
    return "\n".join(filter(None, lines))


def gait_and_counts(content: dict[str, Any]) -> str:
    """Empty if there was no walk and nothing to count."""
    parts = [f"{label}: {content[key]}." for key, label in _COUNTS.items() if content[key]]
    if content["walking_bouts"]:
        walk = (
            "Walked {cadence_steps_min:.0f} steps a minute, with strides of {stride_length_m:.2f} m "
            "and a stance of {stance_time_s:.2f} s."
        )
        parts.insert(0, walk.format(**content))
    if parts and content["frames_left_out"]:
        parts.append("These leave out {frames_left_out} frames in doubt.".format(**content))
    return " ".join(parts)


def assumed_for_lifting(content: dict[str, Any]) -> str:
    """Empty if the input or the user has stated everything."""
    assumed = {
        "fps_assumed": f"{RATE:g} fps (--fps)",
        "layout_assumed": f"the order {content['layout']} (--layout)",
        "hfov_assumed": f"a field of view of {content['hfov_deg']:.0f}° (--hfov)",
    }
    parts = [words for key, words in assumed.items() if content.get(key)]
    return f"Assumed: {', '.join(parts)}." if parts else ""


def _postures(content: dict[str, Any]) -> str:
    shares = sorted(((content[f"{name}_share"], name) for name in POSTURES), reverse=True)
    text = ", ".join(f"{name} {share:.0%}" for share, name in shares if share > _LEAST_POSTURE_SHARE)
    if max(content["ascent_m"], content["descent_m"]) >= _LEAST_CLIMB_M:
        text += "; {ascent_m:.1f} m up and {descent_m:.1f} m down".format(**content)
    trust = "Mean confidence {mean_confidence:.2f}, with {doubt_share:.0%} of frames in doubt."
    return f"{text.capitalize()}. {trust.format(**content)}"
