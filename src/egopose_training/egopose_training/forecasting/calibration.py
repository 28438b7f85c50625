"""Scales the planner's uncertainty until it holds the true pelvis nine times in ten, on validation takes."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_control.forecasting import plan, radius
from egopose_control.forecasting.forecaster import Forecast, Forecaster
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Tracker
from egopose_motion import Motion, body, state
from egopose_motion.inputs.sensors import HEAD, IMU, VIDEO, Sensor
from egopose_motion.inputs.tick import Tick
from egopose_motion.metrics import forecast_metrics
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_training.data.footage import Footage, Take
from egopose_training.estimation import sensor_mix
from egopose_training.forecasting.moments import moves_about

_SENSORS = {
    radius.VIDEO: (VIDEO,),
    radius.VIDEO_AND_IMU: (VIDEO, IMU),
    radius.IMU: (IMU,),
    radius.HEAD_POSES: (HEAD,),
}
_SPACING_FRAMES = 22  # Between forecasts.
# Takes are of the humanoid, but a wearer of any size gives the same video in a scene of that size.
_SIZE_SPREAD = 0.06
_SMOOTHING_S = 0.1  # Over the horizon.
_LEAST_FORECASTS = 10  # Fewer at a pace say nothing of their worst tenth.


def calibrate(models: Path, footage: Footage) -> dict[str, np.ndarray]:
    """(paces, 90) factors on the radius that the folder's models now state, for each mix that they take.

    They are fitted to wearers who move about. Those who stay are easy to foresee, and would hide the misses
    of everyone who sets off from a stand.
    """
    if (moving := moves_about(footage.states)).any():
        footage = footage.only(moving)
    tracker = Tracker(models)
    forecaster = Forecaster(tracker.regressor, models)
    return {
        mix: _factors(tracker, forecaster, footage, mix)
        for mix, sensors in _SENSORS.items()
        if set(sensors) <= set(tracker.regressor.sensors)
    }


def _factors(tracker: Tracker, forecaster: Forecaster, footage: Footage, mix: str) -> np.ndarray:
    rng = np.random.default_rng(0)
    ratios, paces = [], []
    for piece in tqdm(range(len(footage.states)), f"calibrating for {mix}", disable=None):
        take = footage.joined(slice(piece, piece + 1))
        size = 1.0 if mix == radius.HEAD_POSES else rng.lognormal(0, _SIZE_SPREAD)
        estimate, forecasts = _forecast_take(tracker, forecaster, _ticks(rng, take, _SENSORS[mix]))
        truth = body.to_motion(state.to_qpos(take.states.astype(float)), scale=size)
        for frame, forecast in forecasts.items():
            misses = forecast_metrics.pelvis_misses(forecast.positions[0], estimate, truth, frame)
            ratio = misses / forecast.radius[: len(misses)]
            ratios.append(np.pad(ratio, (0, plan.HORIZON - len(misses)), "edge"))
            paces.append(radius.pace_of(forecast.qpos[0, :, body.ROOT_XY]))
    return factors_for(np.array(ratios), np.array(paces))


def _ticks(rng: np.random.Generator, take: Take, sensors: tuple[Sensor, ...]) -> list[Tick]:
    wearer = sensor_mix.wearer_of(rng, take)
    readings = {
        sensor.name: sensor.synthesize(rng, wearer).readings
        if sensor.synthesize
        else take.features.astype(np.float32)
        for sensor in sensors
    }
    return [
        Tick(frame / RATE, **{name: each[frame] for name, each in readings.items()})
        for frame in range(len(take.states))
    ]


def _forecast_take(
    tracker: Tracker, forecaster: Forecaster, ticks: list[Tick]
) -> tuple[Motion, dict[int, Forecast]]:
    """The tracked motion, and forecasts by their newest frame, as far as the take still holds their truth."""
    tracker.restart()
    forecaster.restart()
    fail_safe = FailSafe()
    poses, forecasts = [], {}
    last_start = max(len(ticks) - plan.HORIZON - 1, _SPACING_FRAMES)
    for frame, tick in enumerate(ticks[: last_start + tracker.regressor.look_ahead + 1]):
        if (estimate := tracker.regressor.push(tick)) is None:
            continue
        forecaster.observe(estimate)
        tracked = tracker.follow(estimate)
        poses.append(tracked.qpos)
        if fail_safe.check(tracked.value, tracked.simulated, tracked.qvel[body.ROOT_VELOCITY]):
            tracker.request_reset()
        is_due = frame % _SPACING_FRAMES == 0 and frame <= last_start
        if is_due and (forecast := forecaster.forecast(tracked)):
            forecasts[frame] = forecast
    return body.to_motion(np.array(poses)), forecasts


def factors_for(ratios: np.ndarray, paces: np.ndarray) -> np.ndarray:
    """(paces, 90), from (forecasts, 90) misses over radii and the (forecasts,) pace of each.

    One factor would let steady walks hide the misses of people who dawdle and turn. No pace gets less than
    all of them together need, since its few takes may happen to be easy ones.
    """
    pooled = np.quantile(ratios, radius.CONFIDENCE, axis=0)
    nearest = np.abs(paces[:, None] - radius.PACES_M_S).argmin(axis=1)
    factors = np.tile(pooled, (len(radius.PACES_M_S), 1))
    for pace, row in enumerate(factors):
        if len(own := ratios[nearest == pace]) >= _LEAST_FORECASTS:
            row[:] = np.maximum(row, np.quantile(own, radius.CONFIDENCE, axis=0))
    return smooth(factors.T, _SMOOTHING_S).T
