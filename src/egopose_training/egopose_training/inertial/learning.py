"""The `inertial` stage: supervised learning of the regressor's inertial branch, with its trunk frozen."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import avg_pool1d

from egopose_control.regression import reference
from egopose_motion import state
from egopose_training.common.networks import fast_matmul
from egopose_training.common.supervised import descend
from egopose_training.config import TrainingConfig
from egopose_training.estimation import losses
from egopose_training.estimation.batches import Batch, follow_sides
from egopose_training.estimation.losses import Prediction, Term
from egopose_training.inertial import batches, footage
from egopose_training.inertial.batches import Mix
from egopose_training.inertial.network import InertialRegressor, Memory

_STALE_FRACTION = 0.3  # Of takes, which start from another's last memory, as after a long recording.
_TRUNK_EVERY = 5  # One take in so many also goes through the trunk, which costs more than the branch.
_TRAVEL_SPAN_FRAMES = 30
_TRAVEL_STRIDE_FRAMES = 8


def travel(prediction: Prediction) -> torch.Tensor:
    """m/s over a second. It is this that adds up to a distance, and the sway of a step does not."""
    error = prediction.state_error[..., state.VELOCITY].transpose(1, 2)
    over_spans = avg_pool1d(error, _TRAVEL_SPAN_FRAMES, _TRAVEL_STRIDE_FRAMES)
    return torch.sqrt(over_spans.square().sum(dim=1) + 1e-4).mean()


def height(prediction: Prediction) -> torch.Tensor:
    """Of the pelvis, which the joints' distance leaves out."""
    return prediction.state_error[..., state.HEIGHT].abs().mean()


_BRANCH_TERMS = {
    **{name: losses.TERMS[name] for name in ("joints", "state", "smoothness", "preview", "context", "up")},
    "yaw_offset": Term(losses.yaw_offset, 0.12),
    "travel": Term(travel, 0.3),
    "height": Term(height, 0.3),
}
_TRUNK_TERMS = {
    f"trunk_{name}": losses.TERMS[name] for name in ("state", "context", "foresight", "yaw_offset")
}


def new_network(config: TrainingConfig) -> InertialRegressor:
    torch.manual_seed(config.seed)
    return InertialRegressor(config)


def run(work: Path, config: TrainingConfig, network: InertialRegressor) -> None:
    """`network` comes with its trunk trained."""
    settings, look_ahead = config.inertial, config.regressor.look_ahead
    training, held_out = (footage.load(work, config, split) for split in ("train", "validation"))
    every_take = np.arange(len(held_out.states))
    validation = {
        name: batches.sample(np.random.default_rng(0), held_out, every_take, Mix(with_video, 0.0, 0.0))
        for name, with_video in (("alone", 0.0), ("with_video", 1.0))
    }
    network.requires_grad_(False).inertial.requires_grad_(True)
    memory = network.split(torch.zeros(settings.batch, network.memory_size))
    windows: Iterator[Batch] = iter(())

    def step(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        nonlocal memory, windows
        if (batch := next(windows, None)) is None:
            takes = rng.integers(len(training.states), size=settings.batch)
            windows = _windows(batches.sample(rng, training, takes, Mix()), settings.window)
            batch = next(windows)
            is_stale = torch.rand(settings.batch, 1) < _STALE_FRACTION
            memory = Memory(*(torch.where(is_stale, part, 0.0) for part in memory))
        terms, memory = _losses(network, batch, memory, look_ahead)
        return terms

    def validate() -> dict[str, float]:
        return {
            f"{name}_{key}": value
            for name, batch in validation.items()
            for key, value in _validate(network, batch, look_ahead).items()
        }

    rates = {"learning_rate": settings.learning_rate, "weight_decay": settings.weight_decay}
    descend(work, "inertial", network, step, validate, settings.steps, **rates, seed=config.seed)


def _windows(batch: Batch, window: int) -> Iterator[Batch]:
    frames = batch.states.shape[1]
    window = min(window, frames)
    for start in range(0, frames - window + 1, window):
        yield batches.cut(batch, slice(None), slice(start, start + window))


def _losses(
    network: InertialRegressor, batch: Batch, memory: Memory, look_ahead: int
) -> tuple[dict[str, torch.Tensor], Memory]:
    """The trunk's terms train only what the branch feeds it."""
    network.eval()  # The frozen trunk must not drop units, or move its statistics.
    network.inertial.train()
    network.recurrence.train()  # On a GPU, only then does an LSTM pass gradients back.
    some = slice(None, None, _TRUNK_EVERY)
    few = batches.cut(batch, some, slice(None))
    with fast_matmul():
        code = network.code_of(batch.features)
        branch = network.read_branch(batch.features, code, memory)
        series, weight = branch.outputs.series[some].detach(), branch.weight[some]
        trunk, trunk_memory = network.read_trunk(
            few.features, code[some], series, weight, Memory(*(part[some] for part in memory))
        )
    follow_sides(batch, branch.outputs.reference[:, look_ahead:, reference.STATE].detach().numpy())
    terms = _measure(_BRANCH_TERMS, Prediction(network, branch.outputs, batch, look_ahead))
    terms |= _measure(_TRUNK_TERMS, Prediction(network, trunk, few, look_ahead))
    next_trunk = memory.trunk.clone()
    next_trunk[some] = trunk_memory.detach()
    return terms, Memory(next_trunk, branch.memory.detach(), branch.weight[:, -1])


def _measure(terms: dict[str, Term], prediction: Prediction) -> dict[str, torch.Tensor]:
    return {name: term.weight * term.measure(prediction) for name, term in terms.items()}


def _validate(network: InertialRegressor, batch: Batch, look_ahead: int) -> dict[str, float]:
    outputs, _ = network.sequence(batch.features, torch.zeros(len(batch.states), network.memory_size))
    prediction = Prediction(network, outputs, batch, look_ahead)  # Held to the true side, even in the hand.
    return {
        "joint_error_mm": 1000 * losses.joints(prediction).item(),
        "travel_error_m_s": travel(prediction).item(),
        "height_error_mm": 1000 * height(prediction).item(),
        "yaw_offset_error_rad": losses.yaw_offset(prediction).item(),
    }
