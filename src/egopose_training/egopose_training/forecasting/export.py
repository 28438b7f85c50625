"""The forecaster's checkpoints as ONNX models."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from egopose_control.forecasting import plan, radius
from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.io.model_file import read_model, save_model
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.data.provenance import with_everyday
from egopose_training.forecasting import baselines, planner, policy
from egopose_training.forecasting.calibration import calibrate


def export_planner(work: Path, models: Path, config: TrainingConfig) -> None:
    network = planner.new_network(config)
    last = load_network(work, "planner", network)[-1]
    inputs = {
        "reference": reference.SIZE,
        "memory": network.memory_size,
        "pace": plan.PACE_SIZE,
        "noise": plan.NOISE_SIZE,
    }
    _, regressor = read_model(models, "regressor")
    trunk = regressor.get("trunk_sha256", regressor["sha256"])  # It stays when a branch is trained again.
    manifest = {"regressor_sha256": trunk, "steps": last["steps"], "scores": last}
    save_model(
        models,
        "planner",
        to_onnx(network, inputs, ["states", "doubt"]),
        manifest | with_everyday(work, config),
    )


def export_policy(work: Path, models: Path, config: TrainingConfig) -> None:
    """Also calibrates the uncertainty, for which the other models must be in the folder."""
    network = policy.new_network(config)
    last = load_network(work, "forecast", network)[-1]
    inputs = {"observation": config.control.observation_size + 1, "memory": network.memory_size}
    graph = to_onnx(network, inputs, ["action", "next_memory"])
    manifest = {"control": asdict(config.control), "assist_cap": last["assist_cap"], "steps": last["samples"]}
    manifest |= {"scores": last} | with_everyday(work, config)
    save_model(models, "forecast_policy", graph, manifest)
    calibrate_radius(work, models, config)


def calibrate_radius(work: Path, models: Path, config: TrainingConfig) -> None:
    """Writes the factors for the folder's planner into its forecast policy's manifest."""
    graph, manifest = read_model(models, "forecast_policy")
    unscaled = radius.manifest_entries({radius.VIDEO: np.ones(plan.HORIZON)})
    save_model(models, "forecast_policy", graph, manifest | unscaled)
    factors = calibrate(models, footage.load_worn(work, config, "validation"))
    save_model(models, "forecast_policy", graph, manifest | radius.manifest_entries(factors))


def export_baseline(work: Path, models: Path, config: TrainingConfig, name: str) -> None:
    network = baselines.BaselineNetwork()
    last = load_network(work, name, network)[-1]
    graph = to_onnx(
        network, {"state": state.SIZE, "memory": network.memory_size}, ["next_state", "next_memory"]
    )
    save_model(models, name, graph, {"steps": last["steps"], "scores": last} | with_everyday(work, config))
