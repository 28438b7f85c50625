"""The `export` stage: checkpoints become ONNX models with manifests. Training can start from those again."""

import io
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import onnx
import torch

from egopose_control import head_features
from egopose_motion.model_file import read_model, save_model
from egopose_perception import features
from egopose_training import footage, mocap, policy, regressor
from egopose_training.checkpoints import load_network, load_weights
from egopose_training.config import TrainingConfig


def export_regressor(work: Path, models: Path, config: TrainingConfig) -> None:
    network = regressor.new_network(config)
    history = load_network(work, "regressor", network)
    inputs = {
        "features": features.size(config.render.flow_image),
        "head": head_features.SIZE,
        "memory": network.memory_size,
        "mirrored": 1,
    }
    graph = to_onnx(
        network, inputs, ["reference", "yaw_offset", "camera_yaw_rate", "up", "turn", "next_memory"]
    )
    manifest = {
        "look_ahead": config.regressor.look_ahead,
        "flow_image": config.render.flow_image,
        "steps": history[-1]["steps"],
        "scores": history[-1],
    }
    save_model(models, "regressor", graph, manifest | provenance(work, config))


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


def copy_model(source: Path, models: Path, name: str) -> None:
    save_model(models, name, *read_model(source, name))


def load_exported(models: Path, name: str, network: torch.nn.Module) -> dict[str, Any]:
    """Fills `network` with an exported model's weights, and returns its manifest."""
    graph, manifest = read_model(models, name)
    stored = onnx.load_from_string(graph).graph
    tensors = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in stored.initializer}
    # The exporter stores equal tensors once.
    copies = [node for node in stored.node if node.op_type == "Identity" and node.input[0] in tensors]
    tensors |= {node.output[0]: tensors[node.input[0]] for node in copies}
    load_weights(network, {key: tensors[key] for key in network.state_dict() if key in tensors}, models)
    return manifest


def to_onnx(network: torch.nn.Module, inputs: dict[str, int], outputs: list[str]) -> bytes:
    buffer, examples = io.BytesIO(), tuple(torch.zeros(1, width) for width in inputs.values())
    with warnings.catch_warnings(action="ignore"):
        # The tracing exporter keeps the weights' names, and needs no further package.
        torch.onnx.export(
            network.eval(),
            examples,
            buffer,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes={name: {0: "batch"} for name in inputs},
            opset_version=17,
            do_constant_folding=False,
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    # What only training reads is kept too, so that it can resume from the file.
    present = {tensor.name for tensor in model.graph.initializer} | {
        out for node in model.graph.node for out in node.output
    }
    for name, tensor in network.state_dict().items():
        if name not in present:
            model.graph.initializer.append(onnx.numpy_helper.from_array(tensor.numpy(), name))
    return model.SerializeToString()


def provenance(work: Path, config: TrainingConfig, video: str = "") -> dict[str, Any]:
    clips = mocap.load_clips(work, "train")
    data = {
        "split": "train",
        "folders": sorted({Path(clip.entry.file).parent.as_posix() for clip in clips}),
        "clips": len(clips),
        "frames": sum(len(clip.states) for clip in clips),
        "video": video or ("users' pairs" if footage.has_pairs(work) else "rendered"),
    }
    return {"seed": config.seed, "data": data, "configuration": asdict(config)}
