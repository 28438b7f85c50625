"""The `confidence` stage: how the regressor's expected error turns into the chance that a pose is right."""

from collections import defaultdict
from dataclasses import asdict

import numpy as np
import torch
from scipy.optimize import minimize

from egopose_control.regression import reference
from egopose_control.regression.confidence import ErrorScale, Rater
from egopose_control.regression.output import OutputFilter, RegressorOutput
from egopose_motion import InputError
from egopose_motion.inputs.sensors import IMU, SENSORS
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import Model, if_it_holds, read_model, save_model
from egopose_motion.motion import RATE
from egopose_training.data import footage
from egopose_training.estimation import batches
from egopose_training.estimation.batches import Example
from egopose_training.estimation.losses import pose_error
from egopose_training.estimation.sensor_mix import Mix
from egopose_training.job import Job

ACCEPTABLE_ERROR_M = 0.2

_INDEPENDENT_S = 1.0  # Frames that are closer together say much the same.
_LOG_PRIOR_STD = 0.7  # Of both numbers about the starting ones, which so hold where the frames say nothing.


def fit_confidence(job: Job) -> None:
    """Changes only the manifest of the exported regressor."""
    if not if_it_holds(job.models, "regressor"):
        raise InputError(f"{job.models} has no regressor yet. Run `egopose train export` first")
    graph, manifest = read_model(job.models, "regressor")
    if not manifest.get("situation"):
        print("This regressor does not state its expected error, so it has no confidence to fit.")
        return
    scale = ErrorScale()
    if footage.has_pairs(job.work) and job.start_from:
        scale = ErrorScale.from_manifest(read_model(job.start_from, "regressor")[1])
    takes = footage.load(job.work, job.config, "validation")
    if _are_held_out(job, takes):
        expected, true = errors_on(
            Model(job.models, "regressor"), takes, np.random.default_rng(job.config.seed)
        )
        scale = fit(expected, true, scale)
        acceptable, doubted = np.mean(true < ACCEPTABLE_ERROR_M), np.mean(expected > scale.half_error_m)
        print(
            f"In validation, {acceptable:.0%} of frames are within {ACCEPTABLE_ERROR_M} m, and {doubted:.0%} "
            f"are in doubt: those with an expected error over {scale.half_error_m:.3f} m."
        )
    save_model(job.models, "regressor", graph, manifest | {"confidence": asdict(scale)})


def _are_held_out(job: Job, validation: footage.Footage) -> bool:
    """Where recordings are too short to hold any part out, their first training take stands in."""
    if not footage.has_pairs(job.work):
        return True
    training = footage.load(job.work, job.config, "regressor")
    return not np.array_equal(validation.features, training.features[:1])


def fit(expected: np.ndarray, true: np.ndarray, start: ErrorScale) -> ErrorScale:
    """The likeliest scale, given (frames,) expected and true errors in metres."""
    signs = np.where(true < ACCEPTABLE_ERROR_M, 1.0, -1.0)
    log_expected, prior = np.log(expected.astype(float)), np.log([start.half_error_m, start.slope])

    def cost(logs: np.ndarray) -> float:
        log_half_error, log_slope = logs
        logits = np.exp(log_slope) * (log_half_error - log_expected)
        surprise = np.logaddexp(0, -signs * logits).sum() / (_INDEPENDENT_S * RATE)
        return float(surprise + np.sum((logs - prior) ** 2) / (2 * _LOG_PRIOR_STD**2))

    half_error_m, slope = np.exp(minimize(cost, prior, method="Nelder-Mead").x)
    return ErrorScale(round(float(half_error_m), 4), round(float(slope), 3))


def errors_on(
    model: Model, takes: footage.Footage, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """(frames,) expected and true errors of the worn takes: from video alone, and with an IMU beside it."""
    mixes = [Mix(), Mix(with_imu=1.0)] if model.takes(IMU.model_input) else [Mix()]
    by_length: dict[int, list[Example]] = defaultdict(list)
    for pieces in takes.takes():
        if takes.worn[pieces.start]:
            by_length[pieces.stop - pieces.start] += [
                batches.example(rng, takes, pieces, mix) for mix in mixes
            ]
    if not by_length:
        raise InputError("no validation take has a worn camera. Raise render.validation_takes")
    expected, true = np.hstack([_errors(model, examples) for examples in by_length.values()])
    return expected, true


def _errors(model: Model, examples: list[Example]) -> np.ndarray:
    """(2, frames) for takes of one length, blended and smoothed as at run time. Blind frames are left out."""
    batch, count = batches.stack(examples), len(examples)
    features = {s: batch.features[s.name].numpy() for s in SENSORS if model.takes(s.model_input)}
    inputs = {s.model_input: np.concatenate([values] * 2) for s, values in features.items()}
    blind = np.all([values[..., sensor.present] == 0 for sensor, values in features.items()], axis=0)
    blind[:, 0] = False  # A video's first frame has no flow, but its vision is not lost.

    mirrored, memory = np.repeat([[0], [1]], count, axis=0), np.zeros((2 * count, model.width("memory")))
    output_filter, raters = (
        OutputFilter(model.manifest["look_ahead"]),
        [Rater(ErrorScale()) for _ in examples],
    )
    states, expected = [], []
    for frame in range(blind.shape[1]):
        newest = {name: values[:, frame] for name, values in inputs.items()}
        *outputs, memory = model(**newest, memory=memory, mirrored=mirrored)
        output = output_filter.push(RegressorOutput(*outputs), blind[:, frame])
        if output is not None and output.situation is not None:
            states.append(output.reference[:count, reference.STATE])
            rated = zip(raters, output.situation[:count], strict=True)
            expected.append([rate(said, Tick(0.0), False, 0.0).expected_error for rate, said in rated])
    estimated = torch.from_numpy(np.stack(states, axis=1)).float()
    true = pose_error(estimated, batch.states[:, : len(states)]).numpy()
    return np.array([np.array(expected).T, true])[:, ~blind[:, : len(states)]]
