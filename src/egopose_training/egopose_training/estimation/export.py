"""The regressor's and the policy's checkpoints as ONNX models with manifests."""

from dataclasses import asdict
from pathlib import Path

from egopose_motion.io.model_file import save_model
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data.provenance import provenance
from egopose_training.estimation import policy, regressor
from egopose_training.estimation.regressor_network import RegressorNetwork

_REGRESSOR_OUTPUTS = ["reference", "yaw_offset", "camera_yaw_rate", "up", "turn", "next_memory"]
"""The stored names of `RegressorOutput`'s fields, and of the memory."""


def regressor_graph(network: RegressorNetwork) -> bytes:
    inputs = {sensor.model_input: network.input_sizes[sensor.name] for sensor in network.sensors}
    return to_onnx(network, inputs | {"memory": network.memory_size, "mirrored": 1}, _REGRESSOR_OUTPUTS)


def export_regressor(work: Path, models: Path, config: TrainingConfig) -> None:
    network = regressor.new_network(config)
    history = load_network(work, "regressor", network)
    manifest = {
        "look_ahead": config.regressor.look_ahead,
        "flow_image": config.render.flow_image,
        "steps": history[-1]["steps"],
        "scores": history[-1],
    }
    save_model(models, "regressor", regressor_graph(network), manifest | provenance(work, config))


def export_policy(work: Path, models: Path, config: TrainingConfig, stage: str = "policy") -> None:
    """Any other `stage` is a run on clean motion capture."""
    if stage == "policy":
        network = policy.new_network(config)
        last = load_network(work, stage, network)[-1]
    else:
        network, last = policy.after_tracking(work, config, stage)
    graph = to_onnx(network, {"observation": config.control.observation_size}, ["action", "value"])
    manifest = {"control": asdict(config.control), "assist_cap": last["assist_cap"], "steps": last["samples"]}
    save_model(models, "policy", graph, manifest | {"scores": last} | provenance(work, config))
