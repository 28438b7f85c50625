"""A stage's resumable state, in one safetensors file, with its learning curves beside it."""

import json
import math
import time
from pathlib import Path

import torch
from matplotlib.figure import Figure
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from egopose_motion import InputError
from egopose_motion.io.files import replacing
from egopose_training.common import distributed

FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 45
_CURVES_PER_ROW = 3


class Checkpoint:
    """A stage's network, optimizer and history, saved now and then.

    `history` has a row of measures for each report. Its last row says how far the stage has come.
    """

    def __init__(
        self, work: Path, stage: str, network: torch.nn.Module, optimizer: torch.optim.Optimizer
    ) -> None:
        self.path = work / f"{stage}.safetensors"
        self.history: list[dict[str, float]] = []
        self._network = network
        self._optimizer = optimizer
        self._saved_at = time.monotonic()

    def restore(self) -> bool:
        """Loads the weights, optimizer and history. False if the stage has not started."""
        if not self.path.exists():
            return False
        tensors, self.history = _read(self.path)
        load_weights(self._network, _under("network.", tensors), self.path)
        moments: dict[int, dict[str, torch.Tensor]] = {}
        for key, tensor in _under("optimizer.", tensors).items():
            index, name = key.split(".")
            moments.setdefault(int(index), {})[name] = tensor
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": moments})
        return True

    def record(self, row: dict[str, float]) -> None:
        self.history.append(row)
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if not distributed.is_first():
            return
        tensors = {f"network.{key}": value for key, value in self._network.state_dict().items()}
        for index, moments in self._optimizer.state_dict()["state"].items():
            tensors |= {f"optimizer.{index}.{name}": value for name, value in moments.items()}
        metadata = {"format_version": str(FORMAT_VERSION), "history": json.dumps(self.history)}
        with replacing(self.path) as scratch:
            save_file(
                {key: value.cpu().clone().contiguous() for key, value in tensors.items()}, scratch, metadata
            )
        if self.history:
            _draw_curves(self.history, self.path.with_suffix(".png"))
        self._saved_at = time.monotonic()


def load_network(work: Path, stage: str, network: torch.nn.Module) -> list[dict[str, float]]:
    """Fills `network` from a stage's checkpoint, and returns the stage's history."""
    path = work / f"{stage}.safetensors"
    if not path.exists():
        raise InputError(f"{work} has no {stage} checkpoint yet. Run `egopose train {stage}` first")
    tensors, history = _read(path)
    load_weights(network, _under("network.", tensors), path)
    return history


def load_weights(network: torch.nn.Module, tensors: dict[str, torch.Tensor], source: Path) -> None:
    try:
        network.load_state_dict(tensors)
    except RuntimeError as error:
        raise InputError(f"{source} holds a network of another shape. Use the config that made it") from error


def _read(path: Path) -> tuple[dict[str, torch.Tensor], list[dict[str, float]]]:
    try:
        with safe_open(path, "pt") as file:
            if int(file.metadata()["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{path} is from a newer release. Upgrade egopose")
            names = file.keys()
            return {key: file.get_tensor(key) for key in names}, json.loads(file.metadata()["history"])
    except (SafetensorError, KeyError, TypeError) as error:
        raise InputError(f"the checkpoint {path} is damaged. Delete it to start its stage again") from error


def _under(prefix: str, tensors: dict[str, torch.Tensor]) -> dict[str, torch.Tensor]:
    return {key.removeprefix(prefix): value for key, value in tensors.items() if key.startswith(prefix)}


def _draw_curves(history: list[dict[str, float]], path: Path) -> None:
    progress, *names = history[-1]
    rows = math.ceil(len(names) / _CURVES_PER_ROW)
    figure = Figure(figsize=(12, 2.6 * rows))
    figure.subplots_adjust(left=0.06, bottom=0.08, right=0.98, top=0.94, hspace=0.5)
    for number, name in enumerate(names, start=1):
        axes = figure.add_subplot(
            rows, _CURVES_PER_ROW, number, title=name.replace("_", " "), xlabel=progress
        )
        measured = [row for row in history if name in row]
        axes.plot([row[progress] for row in measured], [row[name] for row in measured], linewidth=0.8)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=80)
