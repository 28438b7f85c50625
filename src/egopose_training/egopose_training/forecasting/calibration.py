"""Scales the planner's uncertainty until it holds the true pelvis nine times in ten, on validation takes."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import CONFIDENCE, Forecast, Forecaster
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Tracker
from egopose_motion import Motion, body, state
from egopose_motion.inputs.tick import Tick
from egopose_motion.metrics import forecast_metrics
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_training.data.footage import Footage

_SPACING_FRAMES = 35  # Between forecasts.
# Takes are of the humanoid, but a wearer of any size gives the same video in a scene of that size.
_SIZE_SPREAD = 0.06
_PACES = 3  # Slow, middling and fast.
_MARGIN = 1.15  # The validation takes are of a few people, and others stray further.


def calibrate(models: Path, footage: Footage) -> np.ndarray:
    """(90,) factors on the radius that the models in the folder now state."""
    tracker = Tracker(models)
    forecaster = Forecaster(tracker.regressor, models)
    sizes = np.random.default_rng(0).lognormal(0, _SIZE_SPREAD, len(footage.states))
    ratios, speeds = [], []
    for take in tqdm(range(len(sizes)), "calibrating", disable=None):
        estimate, forecasts = _forecast_take(tracker, forecaster, footage.features[take].astype(np.float32))
        truth = body.to_motion(state.to_qpos(footage.states[take].astype(float)), scale=sizes[take])
        for frame, forecast in forecasts.items():
            misses = forecast_metrics.pelvis_misses(forecast.positions[0], estimate, truth, frame)
            ratio = misses / forecast.radius[: len(misses)]
            ratios.append(np.pad(ratio, (0, plan.HORIZON - len(misses)), "edge"))
            path = forecast.qpos[0, :, body.ROOT_XY]
            speeds.append(np.linalg.norm(path[int(RATE)] - path[0]))
    return _MARGIN * factors_for(np.array(ratios), np.array(speeds))


def _forecast_take(
    tracker: Tracker, forecaster: Forecaster, flow: np.ndarray
) -> tuple[Motion, dict[int, Forecast]]:
    """The tracked motion, and forecasts by their newest frame, as far as the take still holds their truth."""
    tracker.restart()
    forecaster.restart()
    fail_safe = FailSafe()
    poses, forecasts = [], {}
    last_start = max(len(flow) - plan.HORIZON - 1, _SPACING_FRAMES)
    for frame, features in enumerate(flow[: last_start + tracker.regressor.look_ahead + 1]):
        if (estimate := tracker.regressor.push(Tick(frame / RATE, flow=features))) is None:
            continue
        forecaster.observe(estimate)
        tracked = tracker.follow(estimate)
        poses.append(tracked.qpos)
        if fail_safe.check(tracked.value, tracked.simulated):
            tracker.request_reset()
        is_due = frame % _SPACING_FRAMES == 0 and frame <= last_start
        if is_due and (forecast := forecaster.forecast(tracked)):
            forecasts[frame] = forecast
    return body.to_motion(np.array(poses)), forecasts


def factors_for(ratios: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """The least factors that cover slow, middling and fast forecasts alike. `ratios` is (forecasts, 90).

    A factor for all of them together would let steady walks hide the misses of people who dawdle and turn.
    """
    groups = np.array_split(ratios[np.argsort(speeds)], min(_PACES, len(ratios)))
    return smooth(np.max([np.quantile(group, CONFIDENCE, axis=0) for group in groups], axis=0), 0.1)
