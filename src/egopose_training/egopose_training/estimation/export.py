"""The regressor's and the policy's checkpoints as ONNX models with manifests."""

from dataclasses import asdict
from pathlib import Path

from egopose_motion.io.model_file import save_model
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.data.provenance import with_everyday
from egopose_training.estimation import policy, regressor
from egopose_training.estimation.regressor_network import RegressorNetwork

_REGRESSOR_OUTPUTS = ["reference", "yaw_offset", "camera_yaw_rate", "up", "turn", "situation", "next_memory"]
"""The stored names of `RegressorOutput`'s fields, and of the memory."""


def regressor_graph(network: RegressorNetwork, with_situation: bool) -> bytes:
    """A network that has not learned its `situation` must not state one."""
    inputs = {sensor.model_input: network.input_sizes[sensor.name] for sensor in network.sensors}
    inputs |= {"memory": network.memory_size, "mirrored": 1}
    return to_onnx(network, inputs, _REGRESSOR_OUTPUTS, without="" if with_situation else "situation")


def export_regressor(work: Path, models: Path, config: TrainingConfig, with_situation: bool = True) -> None:
    network = regressor.new_network(config)
    history = load_network(work, "regressor", network)
    manifest = {
        "look_ahead": config.regressor.look_ahead,
        "flow_image": config.render.flow_image,
        "situation": with_situation,
        "steps": history[-1]["steps"],
        "scores": history[-1],
    }
    graph = regressor_graph(network, with_situation)
    save_model(models, "regressor", graph, manifest | with_everyday(work, config))


def export_policy(work: Path, models: Path, config: TrainingConfig, stage: str = "policy") -> None:
    """Any other `stage` is a run on clean motion capture."""
    if stage == "policy":
        network = policy.new_network(config)
        last = load_network(work, stage, network)[-1]
    else:
        network, last = policy.after_tracking(work, config, stage)
    graph = to_onnx(network, {"observation": config.control.observation_size}, ["action", "value"])
    manifest = {"control": asdict(config.control), "assist_cap": last["assist_cap"], "steps": last["samples"]}
    save_model(models, "policy", graph, manifest | {"scores": last} | with_everyday(work, config))
