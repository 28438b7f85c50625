"""The predictors as ONNX, each with the radius that holds the pelvis nine times in ten."""

from pathlib import Path

import numpy as np
import torch

from egopose_analysis import figure
from egopose_analysis.prediction import keypose_sampler, predictor, scores
from egopose_analysis.prediction.keyposes import DURATIONS, PAST, SIZE
from egopose_analysis.prediction.tim import NODES
from egopose_analysis.prediction.tim import PAST as TIM_PAST
from egopose_motion.io.model_file import read_model, save_model
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data.provenance import provenance
from egopose_training.prediction import keyposes, sequences, tim

_CALIBRATION_WINDOWS, _FRAMES_A_WINDOW = 400, 20


def export_tim(work: Path, models: Path, config: TrainingConfig) -> None:
    _save(work, models, config, "tim", tim.new_network(config), {"past": TIM_PAST * NODES}, ["frames"])
    _calibrate(work, models, "tim")


def export_keyposes(work: Path, models: Path, config: TrainingConfig) -> None:
    network = keyposes.new_network(config)
    inputs = {
        "keypose": SIZE,
        "duration": len(DURATIONS),
        "memory": network.memory_size,
        "temperature": 1,
        "dice": 2,
    }
    _save(
        work,
        models,
        config,
        "keyposes",
        network,
        inputs,
        ["next_keypose", "next_duration", "next_memory", "nearest"],
    )
    inputs = {"poses": keypose_sampler.WINDOW * SIZE}
    _save(work, models, config, "keypose_refiner", keyposes.new_refiner(config), inputs, ["refined"])
    _calibrate(work, models, "keypose")


def _save(
    work: Path,
    models: Path,
    config: TrainingConfig,
    name: str,
    network: torch.nn.Module,
    inputs: dict[str, int],
    outputs: list[str],
) -> None:
    last = load_network(work, name, network)[-1]
    manifest = {"steps": last["steps"], "scores": last} | provenance(work, config, video="none")
    save_model(models, name, to_onnx(network, inputs, outputs), manifest)


def _calibrate(work: Path, models: Path, model: str) -> None:
    """On the validation clips, a share of them with a tracker's noise."""
    running, pool = (
        predictor.Predictor(model, models),
        sequences.Pool(*sequences.captured(work, "validation")),
    )
    rng, misses = (
        np.random.default_rng(0),
        np.full((min(_CALIBRATION_WINDOWS, len(pool.frames) // _FRAMES_A_WINDOW), scores.FRAMES), np.nan),
    )
    for row, start in zip(misses, pool.draw(rng, len(misses), 2 * TIM_PAST), strict=True):
        clip, present = np.searchsorted(pool.starts, start, side="right") - 1, start + TIM_PAST
        past = pool.frames[max(present - PAST, pool.starts[clip]) : present]
        truth = pool.frames[present : pool.starts[clip] + pool.lengths[clip]][: scores.FRAMES]
        future = running.futures(sequences.disturbed(rng, past[None])[0], len(truth))[0]
        row[: len(truth)] = np.linalg.norm(
            (future - truth)[:, figure.PELVIS, :2], axis=1
        ) / predictor.restlessness(past)
    radius = np.nanquantile(misses[:, np.isfinite(misses).any(axis=0)], predictor.CONFIDENCE, axis=0)
    graph, manifest = read_model(models, predictor.MODELS[model])
    save_model(
        models,
        predictor.MODELS[model],
        graph,
        manifest | {"radius": np.maximum.accumulate(radius).round(4).tolist()},
    )
