"""Every figure of an estimate against its truth, for one sequence and for several together."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from egopose_motion import body, metrics, rotations
from egopose_motion.detections.keypoints import Keypoints
from egopose_motion.errors import InputError
from egopose_motion.metrics import forecast_metrics, keypoint_metrics, physics_metrics
from egopose_motion.motion import RATE, Motion
from egopose_motion.retargeting.retarget import retarget

LONG_SEQUENCE = 20.0
"""Seconds. A shorter one may end before a fall can happen, so it has no rate of resets."""
SHORTEST_WALK = 1.0
"""Metres. Drift per metre means nothing for someone who stays in place."""
SPANS = {"1s": 30, "3s": 90}
"""Steps of a forecast."""
_PAST_S = 1.0  # Of video that must precede a scored forecast.
_SLACK_S = 1e-4  # BVH rounds its frame time.
_LEAST_FRAMES = 3  # An acceleration needs so many.
_MM_PER_M = 1000
_FUTURES = ("forecast", "frozen_pose", "constant_velocity", "true_frozen_pose", "true_constant_velocity")

Samples = dict[str, Any]


def _ratio(pairs: np.ndarray) -> float:
    return pairs[:, 0].sum() / pairs[:, 1].sum()


# Each figure, and how its samples become one number.
_REDUCTIONS: dict[str, Callable[[np.ndarray], Any]] = {
    "frames": np.sum,
    "duration_s": np.sum,
    "mpjpe_mm": np.mean,
    "best_fixed_pose_mm": metrics.best_fixed_pose_error,
    **dict.fromkeys(("e_pose", "e_vel", "a_accl", "true_a_accl", "e_key"), np.mean),
    "acceleration_error_m_s2": np.mean,
    "n_reset": np.sum,
    "resets_per_minute": _ratio,
    **dict.fromkeys(("foot_slide_mm_s", "floor_penetration_mm"), np.mean),
    "peak_floor_penetration_mm": np.max,
    **dict.fromkeys(("drift_m_per_m", "mean_speed_m_s", "true_mean_speed_m_s"), _ratio),
    **dict.fromkeys(("steps", "true_steps"), np.sum),
    **dict.fromkeys(("turn_error_deg", "head_turn_error_deg", "simulated_share"), np.mean),
    **dict.fromkeys(("mean_assist_force_n", "mean_assist_torque_nm"), np.mean),
    **dict.fromkeys(("peak_assist_force_n", "peak_assist_torque_nm"), np.max),
    **{f"forecasts_{span}": np.sum for span in SPANS},
    **{f"{future}_{span}_mm": np.mean for span in SPANS for future in _FUTURES},
}


@dataclass(frozen=True, eq=False)
class Score:
    """The measurements of one or more sequences, from which `figures` makes the published numbers."""

    samples: Mapping[str, np.ndarray]
    """What each figure is made from, with a row for each frame, forecast or sequence."""

    def figures(self) -> dict[str, float | None]:
        """Always the same keys. A figure is None where the estimate or the truth lacks what it needs."""
        return {
            name: np.asarray(reduction(self.samples[name])).item() if name in self.samples else None
            for name, reduction in _REDUCTIONS.items()
        }


def overall(scores: Sequence[Score]) -> Score:
    """The sequences as one: every frame counts the same, and one fixed pose must serve them all."""
    names = {name for each in scores for name in each.samples}
    return Score({n: np.concatenate([s.samples[n] for s in scores if n in s.samples]) for n in names})


def score(estimate: Motion, truth: Motion | Keypoints | None = None, offset: float = 0.0) -> Score:
    """Over the time that both cover, at 30 Hz. `offset` in seconds is added to the truth's times.

    Joint angles come from a motion's `qpos` extra, or else from retargeting it.
    """
    time = estimate.resampled().time
    if truth is not None:
        time = _shared(time, truth.time + offset)
    elif len(time) < _LEAST_FRAMES:
        raise InputError(f"the estimate lasts {estimate.duration:.2f} s. Scoring needs three frames at 30 Hz")
    scored = _with_angles(estimate, time)
    samples = _of_body(scored) | _of_simulation(estimate, time)
    if isinstance(truth, Keypoints):
        inside = _within(truth.time + offset, time)
        errors = keypoint_metrics.errors(estimate.at(truth.time[inside] + offset), truth.pixels[inside])
        if len(errors) == 0:
            raise InputError("no frame of the keypoints has both a hip and a shoulder. Check their names")
        samples["e_key"] = errors
    elif truth is not None:
        actual = replace(_with_angles(truth, time - offset), time=time)
        samples |= _of_both(scored, actual) | _of_forecasts(estimate, scored, actual)
    return Score({name: np.asarray(rows) for name, rows in samples.items() if len(rows)})


def _within(time: np.ndarray, span: np.ndarray) -> np.ndarray:
    return (time >= span.min(initial=np.inf) - _SLACK_S) & (time <= span.max(initial=-np.inf) + _SLACK_S)


def _shared(time: np.ndarray, true_time: np.ndarray) -> np.ndarray:
    shared = time[_within(time, true_time)]
    if len(shared) < _LEAST_FRAMES or not _within(true_time, shared).any():
        covers = f"{true_time.min():.2f} to {true_time.max():.2f} s" if len(true_time) else "no time"
        raise InputError(
            f"the estimate covers {time[0]:.2f} to {time[-1]:.2f} s and the truth {covers}, "
            "which share fewer than three frames. Check the offset"
        )
    return shared


def _extra(motion: Motion, key: str, *shape: int) -> np.ndarray | None:
    """An extra as numbers, if it has this shape. Another tool's file may use the name for something else."""
    values = np.asarray(motion.extras.get(key, ()))
    if values.shape != shape or values.dtype.kind not in "biuf":
        return None
    if not np.isfinite(values).all():
        raise InputError(f"{key} holds NaN or infinity: remove or fill those frames")
    return values


def _with_angles(motion: Motion, time: np.ndarray) -> Motion:
    """At these times, with `qpos` and any `ground_height` as its extras."""
    known = motion.time
    qpos = _extra(motion, "qpos", len(motion), body.NQ)
    if qpos is None:
        posed = retarget(motion)
        known, qpos = posed.subject.time, posed.qpos
    unwrapped = np.hstack(
        [
            qpos[:, body.ROOT_POSITION],
            rotations.continuous(qpos[:, body.ROOT_ROTATION]),
            np.unwrap(qpos[:, body.ANGLES], axis=0),
        ]
    )
    qpos = np.column_stack([np.interp(time, known, column) for column in unwrapped.T])
    qpos[:, body.ROOT_ROTATION] = rotations.unit(qpos[:, body.ROOT_ROTATION])
    extras = {"qpos": qpos}
    if (ground := _extra(motion, "ground_height", len(motion))) is not None:
        extras["ground_height"] = np.interp(time, motion.time, ground)
    return replace(motion.at(time), extras=extras)


def _of_gait(motion: Motion, prefix: str = "") -> Samples:
    return {
        f"{prefix}a_accl": physics_metrics.accelerations(motion),
        f"{prefix}mean_speed_m_s": [(metrics.distance_walked(motion), motion.duration)],
        f"{prefix}steps": [len(metrics.step_times(motion))],
    }


def _of_body(motion: Motion) -> Samples:
    soles = physics_metrics.soles(motion)
    level = physics_metrics.is_level(motion)
    depths = _MM_PER_M * physics_metrics.penetrations(soles[level])
    return _of_gait(motion) | {
        "frames": [len(motion)],
        "duration_s": [motion.duration],
        "foot_slide_mm_s": _MM_PER_M * physics_metrics.slide_speeds(soles, level),
        "floor_penetration_mm": depths,
        "peak_floor_penetration_mm": depths,
    }


def _of_simulation(estimate: Motion, time: np.ndarray) -> Samples:
    """From the estimate's own frames, since a flag cannot be interpolated."""
    samples: Samples = {}
    inside = simulated = _within(estimate.time, time)
    if (reset := _extra(estimate, "reset", len(estimate))) is not None:
        count = np.count_nonzero(reset[inside])
        seconds = len(time) / RATE
        samples["n_reset"] = [count]
        if seconds >= LONG_SEQUENCE:
            samples["resets_per_minute"] = [(count, seconds / 60)]
    if (flags := _extra(estimate, "simulated", len(estimate))) is not None:
        samples["simulated_share"] = flags[inside] != 0
        simulated = inside & (flags != 0)
    if (assist := _extra(estimate, "assist", len(estimate), 6)) is not None:
        force, torque = metrics.wrench_sizes(assist[simulated]).T
        for kind in ("mean", "peak"):
            samples |= {f"{kind}_assist_force_n": force, f"{kind}_assist_torque_nm": torque}
    return samples


def _of_both(estimate: Motion, truth: Motion) -> Samples:
    poses = _MM_PER_M * metrics.local_pose(truth)
    walked = metrics.distance_walked(truth)
    return _of_gait(truth, "true_") | {
        "mpjpe_mm": np.linalg.norm(_MM_PER_M * metrics.local_pose(estimate) - poses, axis=-1).mean(axis=1),
        "best_fixed_pose_mm": poses,
        "e_pose": physics_metrics.pose_errors(estimate, truth),
        "e_vel": physics_metrics.velocity_errors(estimate, truth),
        "acceleration_error_m_s2": metrics.acceleration_errors(estimate, truth),
        "drift_m_per_m": [(metrics.drift(estimate, truth), walked)] if walked >= SHORTEST_WALK else [],
        **{
            f"{name}_error_deg": [np.degrees(abs(turn(estimate) - turn(truth)))]
            for name, turn in (("turn", metrics.total_turn), ("head_turn", physics_metrics.head_turn))
        },
    }


def _of_forecasts(whole: Motion, estimate: Motion, truth: Motion) -> Samples:
    """Each span's mean error, for the forecasts whose truth lasts that long. `whole` holds them."""
    count = np.size(whole.extras.get("forecast_time", ()))
    horizon = max(SPANS.values())
    times = _extra(whole, "forecast_time", count)
    forecasts = _extra(whole, "forecast_positions", count, horizon, len(whole.joint_names), 3)
    if times is None or forecasts is None:
        return {}
    samples: Samples = defaultdict(list)
    for time, forecast in zip(times, forecasts, strict=True):
        frame = round((time - estimate.time[0]) * RATE)
        if time - whole.time[0] < _PAST_S - _SLACK_S or not 0 <= frame < len(truth) - min(SPANS.values()):
            continue
        # Only the frames around the forecast, so that the cost does not grow with the recording.
        first = max(frame - round(RATE), 0)
        seen, actual = (_cut(motion, first, frame + horizon + 1) for motion in (estimate, truth))
        futures = [(forecast, seen)] + [
            (baseline(motion, frame - first, horizon), motion)
            for motion in (seen, actual)
            for baseline in (forecast_metrics.frozen, forecast_metrics.constant_velocity)
        ]
        errors = np.array([forecast_metrics.errors(f, m, actual, frame - first) for f, m in futures])
        for span, steps in SPANS.items():
            if errors.shape[1] >= steps:
                samples[f"forecasts_{span}"].append(1)
                for name, series in zip(_FUTURES, errors, strict=True):
                    samples[f"{name}_{span}_mm"].append(_MM_PER_M * series[:steps].mean())
    return samples


def _cut(motion: Motion, start: int, stop: int) -> Motion:
    return Motion(motion.time[start:stop], motion.joint_names, motion.positions[start:stop])
