"""Scales the planner's doubt until it holds the true pelvis nine times in ten, on the validation takes."""

from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_control.forecasting import plan
from egopose_control.forecasting.forecaster import CONFIDENCE, Forecaster
from egopose_control.tracking.fail_safe import FailSafe
from egopose_control.tracking.tracker import Tracker
from egopose_motion import body, state
from egopose_motion.metrics import forecast_metrics
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_training.data.footage import Footage

_SPACING = 35  # Frames between forecasts.
# Takes are of the humanoid, but a wearer of any size gives the same video in a scene of that size.
_SIZE_SPREAD = 0.06
_PACES = 3
_MARGIN = 1.15  # The validation takes are of a few people, and others stray further.


def calibrate(models: Path, footage: Footage) -> np.ndarray:
    """(90,) factors on the radius that the models in the folder now state."""
    tracker, forecaster, ratios, speeds = Tracker(models), Forecaster(models), [], []
    sizes = np.random.default_rng(0).lognormal(0, _SIZE_SPREAD, len(footage.states))
    for features, states, size in zip(
        tqdm(footage.features, "calibrating", disable=None), footage.states, sizes, strict=True
    ):
        tracker.restart()
        forecaster.restart()
        fail_safe, poses, forecasts = FailSafe(), [], {}
        last_start = max(len(states) - plan.HORIZON - 1, _SPACING)
        for frame, values in enumerate(features[: last_start + tracker.look_ahead + 1].astype(np.float32)):
            forecaster.observe(frame / RATE, values, False)
            if (tracked := tracker.push(frame / RATE, values, False)) is None:
                continue
            poses.append(tracked.qpos)
            if fail_safe.check(tracked.value, tracked.simulated):
                tracker.request_reset()
            if frame % _SPACING == 0 and frame <= last_start and (forecast := forecaster.forecast(tracked)):
                forecasts[frame] = forecast
        estimate = body.to_motion(np.array(poses))
        truth = body.to_motion(state.to_qpos(states.astype(float)), scale=size)
        for frame, forecast in forecasts.items():
            misses = forecast_metrics.pelvis_misses(forecast.positions[0], estimate, truth, frame)
            ratios.append(
                np.pad(misses / forecast.radius[: len(misses)], (0, plan.HORIZON - len(misses)), "edge")
            )
            speeds.append(np.linalg.norm(forecast.qpos[0, int(RATE), :2] - forecast.qpos[0, 0, :2]))
    return _MARGIN * factors_for(np.array(ratios), np.array(speeds))


def factors_for(ratios: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """The least factors that cover slow, middling and fast forecasts alike. `ratios` is (forecasts, 90).

    A factor for all of them together would let steady walks hide the misses of people who dawdle and turn.
    """
    groups = np.array_split(ratios[np.argsort(speeds)], min(_PACES, len(ratios)))
    return smooth(np.max([np.quantile(group, CONFIDENCE, axis=0) for group in groups], axis=0), 0.1)
