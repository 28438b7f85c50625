"""Forecast error on rendered video, beside its baselines."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.benchmarks.held_out import Trial
from egopose.benchmarks.imu_rendered import random_device
from egopose.estimation.estimator import Estimator
from egopose_analysis.prediction.predictor import MODELS, Predictor, recent_past
from egopose_control import SHIPPED_MODELS
from egopose_control.forecasting.plan import HORIZON
from egopose_control.regression.regressor import Regressor
from egopose_motion import Motion, body, metrics, rotations, state
from egopose_motion.inputs.sensors import IMU
from egopose_motion.io.model_file import Model, if_it_holds
from egopose_motion.metrics import forecast_metrics
from egopose_motion.motion import RATE
from egopose_motion.skeleton import STANDARD_JOINTS

_PAST = 30  # Frames of video that must precede a scored forecast.
_IMU_SEED = 2026
_SPANS = {"1s": 30, "3s": HORIZON}


def measure(trials: Sequence[Trial], models: Path | None, assist: float) -> dict[str, dict[str, float]]:
    """Errors are means over the span, of the forecasts whose truth lasts that long."""
    recurrent = {name: Model(models or SHIPPED_MODELS, name) for name in ("erd", "aclstm")}
    predictors = {name: Predictor(name, if_it_holds(models, file)) for name, file in MODELS.items()}
    regressor = Regressor(models)
    groups: dict[str, list[dict[str, np.ndarray]]] = defaultdict(list)
    rows = {}
    for number, trial in enumerate(tqdm(trials, "forecasting", leave=False, disable=None)):
        group = "joined" if trial.split == "joined" else "clips"
        estimate = trial.estimate(Estimator(models=models, assist=assist, forecast=True))
        groups[group] += _score(trial, estimate, recurrent, predictors, regressor.look_ahead)
        if IMU in regressor.sensors and group == "clips":
            imu = random_device(np.random.default_rng([_IMU_SEED, number]), trial.housing_poses).track
            estimator = Estimator(
                models=models, assist=assist, forecast=True, imu_track=imu, imu_required=False
            )
            groups["with IMU"] += _score(trial, trial.estimate(estimator), {}, {}, regressor.look_ahead)
    for group, scores in groups.items():
        for span, steps in _SPANS.items():
            if chosen := [score for score in scores if len(score["forecast_mm"]) >= steps]:
                rows[f"{group} {span}"] = _summarise(chosen, steps)
    return rows


def _summarise(scores: list[dict[str, np.ndarray]], steps: int) -> dict[str, float]:
    values = defaultdict(list)
    for score in scores:
        for key, series in score.items():
            values[key].append(series[steps - 1] if key.startswith("at_end") else series[:steps].mean())
    return {"forecasts": len(scores)} | {key: float(np.mean(series)) for key, series in values.items()}


def _score(
    trial: Trial,
    estimate: Motion,
    recurrent: dict[str, Model],
    predictors: dict[str, Predictor],
    look_ahead: int,
) -> list[dict[str, np.ndarray]]:
    """For each forecast, series over its steps."""
    truth, extras = trial.truth, estimate.extras
    starts = np.rint(extras["forecast_time"] * RATE).astype(int)
    scored = np.flatnonzero((starts >= _PAST) & (starts < len(truth) - min(_SPANS.values())))
    scores = []
    for index, frame in zip(scored, starts[scored], strict=True):
        future, radius = extras["forecast_positions"][index], extras["forecast_radius"][index]
        futures = {"forecast": (future, estimate)}
        # Like the forecaster, these have the poses up to the look-ahead. Those below have six frames more.
        for name, predictor in predictors.items():
            futures[name] = _continue(predictor, estimate, frame, look_ahead)
        for origin, motion, posed in (("estimate", estimate, estimate), ("truth", truth, trial.retargeted)):
            futures[f"frozen_{origin}"] = forecast_metrics.frozen(motion, frame, HORIZON), motion
            futures[f"constant_velocity_{origin}"] = (
                forecast_metrics.constant_velocity(motion, frame, HORIZON),
                motion,
            )
            for name, model in recurrent.items():
                futures[f"{name}_{origin}"] = _predict(model, posed, frame), posed
            futures |= {
                f"{name}_{origin}": _continue(each, motion, frame, 0) for name, each in predictors.items()
            }
        score = {
            f"{name}_mm": 1000 * forecast_metrics.errors(*pair, truth, frame)
            for name, pair in futures.items()
        }
        misses = forecast_metrics.pelvis_misses(future, estimate, truth, frame)
        force, torque = metrics.wrench_sizes(extras["forecast_assist"][index]).T
        score |= {"at_end_inside_radius": misses <= radius[: len(misses)], "at_end_radius_m": radius}
        score |= {"upright_for_3s": np.full(HORIZON, extras["forecast_upright"][index])}
        scores.append(score | {"mean_assist_force_n": force, "mean_assist_torque_nm": torque})
    return scores


def _continue(predictor: Predictor, motion: Motion, frame: int, late: int) -> tuple[np.ndarray, Motion]:
    """The 90 steps after `frame`, from the poses up to `late` frames before it. Also their motion."""
    joints, known = motion.joints(STANDARD_JOINTS), frame + 1 - late
    future = predictor.futures(recent_past(motion.time[:known], joints[:known]), late + HORIZON)[0, late:]
    return future, Motion(motion.time, STANDARD_JOINTS, joints)


def _predict(model: Model, motion: Motion, frame: int) -> np.ndarray:
    """(90, joints, 3): a recurrent baseline's continuation of the last second of `motion`."""
    assert motion.skeleton is not None
    past = motion.extras["qpos"][frame - _PAST : frame + 1]
    states, memory = list(state.from_qpos(past)[1:]), np.zeros((1, model.width("memory")))
    for step in range(_PAST + HORIZON - 1):
        following, memory = model(state=states[step][None], memory=memory)
        if step >= _PAST - 1:
            states.append(following[0])
    future = body.joint_positions(state.to_qpos(np.array(states[_PAST - 1 :])))[1:]
    scale = np.linalg.norm(motion.skeleton.offsets) / np.linalg.norm(body.SKELETON.offsets)
    return rotations.rotate_z(future, rotations.heading(past[-1, 3:7])) * scale + motion.joint("pelvis")[
        frame
    ] * [1, 1, 0]
