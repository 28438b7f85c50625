"""Networks to ONNX models, and their weights back again."""

import io
import warnings
from pathlib import Path
from typing import Any

import onnx
import torch

from egopose_motion.io.model_file import read_model, save_model
from egopose_training.common.checkpoints import load_weights


def copy_model(source: Path, models: Path, name: str) -> None:
    save_model(models, name, *read_model(source, name))


def load_exported(models: Path, name: str, network: torch.nn.Module) -> dict[str, Any]:
    """Fills `network` with an exported model's weights, and returns its manifest.

    Any of the network's `later_parts` that the model lacks keep their weights.
    """
    graph, manifest = read_model(models, name)
    stored = onnx.load_from_string(graph).graph
    tensors = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in stored.initializer}
    # The exporter stores equal tensors once.
    copies = [node for node in stored.node if node.op_type == "Identity" and node.input[0] in tensors]
    tensors |= {node.output[0]: tensors[node.input[0]] for node in copies}
    later_parts = set(getattr(network, "later_parts", ()))
    own = network.state_dict()
    tensors = {key: fresh for key, fresh in own.items() if later_parts & set(key.split("."))} | tensors
    load_weights(network, {key: tensors[key] for key in own if key in tensors}, models)
    return manifest


def to_onnx(network: torch.nn.Module, inputs: dict[str, int], outputs: list[str], without: str = "") -> bytes:
    """`without` names an output to leave out."""
    buffer = io.BytesIO()
    examples = tuple(torch.zeros(1, width) for width in inputs.values())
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
    for output in [output for output in model.graph.output if output.name == without]:
        model.graph.output.remove(output)
    # What only training reads is kept too, so that it can resume from the file.
    present = {tensor.name for tensor in model.graph.initializer} | {
        out for node in model.graph.node for out in node.output
    }
    for name, tensor in network.state_dict().items():
        if name not in present:
            model.graph.initializer.append(onnx.numpy_helper.from_array(tensor.numpy(), name))
    return model.SerializeToString()
