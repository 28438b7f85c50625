"""What the simulation costs and gains against the regressor alone, on floors, seats and stairs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from egopose.benchmarks import everyday
from egopose.benchmarks.everyday import Filmed
from egopose.benchmarks.held_out import Trial
from egopose.benchmarks.options import Options
from egopose.benchmarks.parallel import run_all
from egopose.estimation.estimator import Estimator
from egopose_control.tracking.tracker import Mode
from egopose_motion import Motion, body, metrics, posture
from egopose_motion.metrics import physics_metrics
from egopose_motion.motion import RATE

Row = dict[str, float | None]

_FORECAST_INTERVAL_S = 1.5
_STILL_SEATED_M = 0.15  # A forecast pelvis that sinks further has fallen through its seat.
_LEAST_CLIMB_M = 0.1  # In three seconds.


def measure(trials: Sequence[Trial], filmed: Sequence[Filmed], options: Options) -> dict[str, Row]:
    """`trials` are of locomotion, and `filmed` of everyday motion."""
    rows = {}
    for name in ("clips", "joined"):
        own = [trial for trial in trials if (trial.split == "joined") == (name == "joined")]
        simulated, alone = (
            run_all([partial(_locomotion, trial, mode, options) for trial in own], f"{name}, {mode}")
            for mode in ("full", "regressor")
        )
        rows[name] = figures([trial.truth for trial in own], simulated, alone)
    filmed = [each for each in filmed if not each.case.is_hold]  # Their stillness would outweigh the rest.
    for mix in everyday.MIXES:
        simulated, alone = (
            run_all([partial(_everyday, each, mix, mode, options) for each in filmed], f"{mix}, {mode}")
            for mode in ("full", "regressor")
        )
        truths = [each.case.truth for each in filmed]
        rows[f"everyday, {mix}"] = figures(truths, simulated, alone) | forecast_figures(simulated)
    return rows


def _locomotion(trial: Trial, mode: Mode, options: Options) -> Motion:
    return trial.estimate(Estimator(models=options.models, assist=options.assist, mode=mode))


def _everyday(filmed: Filmed, mix: str, mode: Mode, options: Options) -> Motion:
    estimator = Estimator(
        height=filmed.case.scale * body.HEIGHT,
        models=options.models,
        assist=options.assist,
        imu_track=None if mix == "video" else filmed.imu,
        imu_required=False,
        mode=mode,
        forecast=mode == "full",
    )
    return estimator.replay(filmed.ticks, _FORECAST_INTERVAL_S)


def figures(truths: Sequence[Motion], simulated: Sequence[Motion], alone: Sequence[Motion]) -> Row:
    """Every frame counts the same."""
    errors = [1000 * _mpjpe(estimates, truths) for estimates in (simulated, alone)]
    distances = [sum(map(metrics.distance_walked, estimates)) for estimates in (simulated, alone)]
    postures, is_simulated = _joined(simulated, "posture"), _joined(simulated, "simulated")
    on_floor = [physics_metrics.floor_slide_speeds(motion) for motion in simulated]
    on_steps = [physics_metrics.step_slide_speeds(motion) for motion in simulated]
    return {
        "minutes": len(postures) / RATE / 60,
        "mpjpe_mm": errors[0],
        "regressor_mpjpe_mm": errors[1],
        "mpjpe_over_regressor_percent": 100 * (errors[0] / errors[1] - 1),
        "distance_over_regressor_percent": 100 * (distances[0] / distances[1] - 1),
        "floor_slide_mm_s": _mean(1000 * np.concatenate(on_floor)),
        "step_slide_mm_s": _mean(1000 * np.concatenate(on_steps)),
        "resets_per_minute": 60 * RATE * float(_joined(simulated, "reset").mean()),
        **{f"simulated_{name}": _mean(is_simulated[postures == name]) for name in posture.POSTURES},
    }


def forecast_figures(estimates: Sequence[Motion]) -> Row:
    """By the posture and the ground that were estimated at each forecast's start."""
    stays_up, climbs_on = [], []
    for motion in estimates:
        extras = motion.extras
        frames = np.searchsorted(motion.time, extras["forecast_time"]).clip(1, len(motion) - 1)
        pelvis = extras["forecast_positions"][:, :, motion.joint_names.index("pelvis"), 2]
        rises = pelvis - pelvis[:, :1]
        postures = extras["posture"][frames]
        stays_up += (rises.min(axis=1) > -_STILL_SEATED_M)[postures == posture.SITTING].tolist()
        way = np.sign(extras["ground_height"][frames] - extras["ground_height"][frames - 1])
        climbs_on += (way * rises[:, -1] > _LEAST_CLIMB_M)[postures == posture.CLIMBING].tolist()
    upright = _joined(estimates, "forecast_upright")
    return {
        "forecasts": len(upright),
        "forecasts_upright": _mean(upright),
        "forecasts_that_stay_seated_or_rise": _mean(np.array(stays_up)),
        "forecasts_that_climb_on": _mean(np.array(climbs_on)),
    }


def _mpjpe(estimates: Sequence[Motion], truths: Sequence[Motion]) -> float:
    differences = [
        metrics.local_pose(estimate)[: len(truth)] - metrics.local_pose(truth)[: len(estimate)]
        for estimate, truth in zip(estimates, truths, strict=True)
    ]
    return float(np.linalg.norm(np.concatenate(differences), axis=-1).mean())


def _joined(motions: Sequence[Motion], key: str) -> np.ndarray:
    return np.concatenate([motion.extras[key] for motion in motions])


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if values.size else None
