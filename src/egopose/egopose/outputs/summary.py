"""The figures of `summary.json`, all taken from the published body."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion import Motion, metrics
from egopose_motion.body_state import LEAST_TRUSTED
from egopose_motion.metrics.activity import activity
from egopose_motion.metrics.strides import gait
from egopose_motion.posture import POSTURES, WALKING

FORMAT_VERSION = 1

_DECIMALS = 4


def header(source: Path, kind: str) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "made_by": "egopose",
        "kind": kind,
        "source": source.absolute().name,
    }


def summarise(motion: Motion) -> dict[str, float]:
    """`motion` comes from the estimator or the lifter. Means of the assist are over the simulated frames."""
    steps = gait(motion)
    figures = {
        "duration_s": motion.duration,
        "distance_m": metrics.distance_walked(motion),
        "mean_speed_m_s": metrics.mean_speed(motion),
        "total_turn_deg": np.degrees(metrics.total_turn(motion)),
        "step_rate_hz": steps.step_rate_hz,
        "vision_lost_share": motion.extras["vision_lost"].mean(),
    }
    counts = {"frames": len(motion), "steps": len(steps.step_times)}
    if (simulated := motion.extras.get("simulated")) is not None:
        wrench = metrics.wrench_sizes(motion.extras["assist"])
        mean_force, mean_torque = wrench.sum(axis=0) / max(np.count_nonzero(simulated), 1)
        peak_force, peak_torque = wrench.max(axis=0)
        counts["resets"] = int(motion.extras["reset"].sum())
        figures |= {
            "simulated_share": simulated.mean(),
            "mean_assist_force_n": mean_force,
            "mean_assist_torque_nm": mean_torque,
            "peak_assist_force_n": peak_force,
            "peak_assist_torque_nm": peak_torque,
        }
    if "posture" in motion.extras:
        confidence = motion.extras["confidence"]
        climbs = np.diff(motion.extras["ground_height"], prepend=0)
        figures |= {
            "mean_confidence": confidence.mean(),
            "doubt_share": np.mean(confidence < LEAST_TRUSTED),
            "ascent_m": climbs[climbs > 0].sum(),
            "descent_m": np.abs(climbs[climbs < 0]).sum(),
            "ground_change_m": motion.extras["ground_height"][-1],
        }
        figures |= {f"{name}_share": np.mean(motion.extras["posture"] == name) for name in POSTURES}
    if "hand_seen" in motion.extras:
        figures["hands_seen_share"] = motion.extras["hand_seen"].any(axis=1).mean()
    if len(upright := motion.extras.get("forecast_upright", ())):
        force, torque = metrics.wrench_sizes(motion.extras["forecast_assist"]).mean(axis=0)
        counts["forecasts"] = len(upright)
        figures["forecast_upright_share"] = np.mean(upright)
        figures |= {"forecast_mean_assist_force_n": force, "forecast_mean_assist_torque_nm": torque}
    return counts | {key: round(float(value), _DECIMALS) for key, value in figures.items()}


def gait_and_activity(motion: Motion) -> dict[str, Any]:
    """The figures that researchers report, none of which counts a frame in doubt. None means not known."""
    steps, counts = asdict(gait(motion)), asdict(activity(motion))
    events = {key: steps.pop(key) for key in ("bouts", "heel_strikes_s", "toe_offs_s")}
    postures = {f"{name}_s": seconds for name, seconds in (counts.pop("posture_s") or {}).items()}
    walks = sum(bout["kind"] == WALKING for bout in events["bouts"])
    return _rounded({"walking_bouts": walks, **steps, **postures, **counts, "gait": events})


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return round(float(value), _DECIMALS) if isinstance(value, float) else value
