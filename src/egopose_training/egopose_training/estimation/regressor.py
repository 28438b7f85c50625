"""The `regressor` stage: supervised learning of the body's state from rendered video."""

from pathlib import Path

import numpy as np
import torch

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs import flow_features, head_features
from egopose_motion.motion import RATE
from egopose_training.common.kinematics import limb_error, travel_ahead
from egopose_training.common.networks import fast_matmul
from egopose_training.common.supervised import WEIGHTS, descend
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation import batches
from egopose_training.estimation.batches import Batch
from egopose_training.estimation.regressor_network import FORESIGHT, Outputs, RegressorNetwork

_STALE_MEMORY = 0.3  # Share of sequences that start from another's last memory, as after minutes of video.
# The joints' distance is what counts, but it leaves travel, twists, the feet and the head open.
_BESIDE_JOINTS = WEIGHTS.clone()
_BESIDE_JOINTS[state.VELOCITY] *= 1.5
_BESIDE_JOINTS[state.columns("spine", "chest", "shoulder", "elbow", "hip", "knee")] *= 0.5


def new_network(config: TrainingConfig) -> RegressorNetwork:
    torch.manual_seed(config.seed)
    return RegressorNetwork(config.regressor, config.render.flow_image)


def losses(
    network: RegressorNetwork, outputs: Outputs, batch: Batch, look_ahead: int
) -> dict[str, torch.Tensor]:
    frames = batch.states.shape[1] - look_ahead
    predicted, truth = outputs.references[:, look_ahead:], batch.states[:, :frames]
    error = predicted[..., reference.STATE] - truth
    later = [
        torch.arange(frames).add(ahead).clamp(max=frames + look_ahead - 1)
        for ahead in reference.PREVIEW_FRAMES
    ]
    preview = torch.cat([batch.states[:, rows][..., reference.PREVIEW_COLUMNS] for rows in later], dim=-1)
    preview_weights = WEIGHTS[reference.STATE_COLUMNS[reference.PREVIEW]]
    probed, doubt = (network.probe(predicted[..., reference.CONTEXT]) * 0.3).chunk(2, dim=-1)
    yaw_error = outputs.camera_yaw_rate - batch.camera[..., footage.YAW_RATE]
    return {
        "joints": limb_error(predicted[:, ::3, reference.STATE], truth[:, ::3]).mean(),
        "state": _distance(error, _BESIDE_JOINTS),
        "smoothness": 1.5 * _distance(error.diff(dim=1), WEIGHTS),
        "preview": 0.25 * _distance(predicted[..., reference.PREVIEW] - preview, preview_weights),
        "context": 0.1
        * (
            _distance(probed + network.centre[reference.STATE] - truth, WEIGHTS)
            + _distance(doubt - error.detach().abs(), WEIGHTS)
        ),
        "foresight": 0.05 * _foresight_error(network, outputs, batch),
        "up": 0.05 * (outputs.up - batch.camera[..., footage.UP]).abs().sum(dim=-1).mean(),
        "yaw_offset": 0.05
        * (outputs.yaw_offset[:, look_ahead:] - batch.camera[:, :frames, footage.YAW_OFFSET]).abs().mean(),
        "gaze": 0.1 * _gaze_error(outputs, batch),
        # What counts is the turn summed over time, in which uneven frame timing cancels.
        "turn": 0.2 * torch.nn.functional.avg_pool1d(yaw_error[:, 1:], min(24, frames - 1), 4).abs().mean()
        + 0.02 * yaw_error.abs().mean(),
    }


def _gaze_error(outputs: Outputs, batch: Batch) -> torch.Tensor:
    """Rad/s over half a second. The true turn follows from the yaw rate, and from how `up` moves."""
    up = batch.camera[..., footage.UP]
    tilting = torch.linalg.cross(up[:, 1:], up[:, :-1]) * RATE
    true = tilting + batch.camera[:, 1:, footage.YAW_RATE, None] * (up[:, 1:] + up[:, :-1]) / 2
    known = batch.features[:, 1:, flow_features.SEEN] * (1 - batch.heads[:, 1:, head_features.GIVEN])
    known[batch.carried] = 0
    error = (outputs.turn[:, 1:] - true) * known[..., None]
    summed = torch.nn.functional.avg_pool1d(error.transpose(1, 2), 16, 4)
    return summed.abs().sum(dim=1).mean() + 0.1 * error.abs().sum(dim=-1).mean()


def _foresight_error(network: RegressorNetwork, outputs: Outputs, batch: Batch) -> torch.Tensor:
    guesses = network.foresight(outputs.series[:, ::2].float()).chunk(len(FORESIGHT), dim=-1)
    truths = [travel_ahead(batch.states, frames)[:, ::2] for frames in FORESIGHT]
    misses = [guess[:, : truth.shape[1]] - truth for guess, truth in zip(guesses, truths, strict=True)]
    return torch.sqrt(torch.cat(misses, dim=1).square().sum(dim=-1) + 1e-4).mean() * len(FORESIGHT)


def _distance(error: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """An absolute error, rounded near zero. A square would average away a gait whose phase is in doubt."""
    return (torch.sqrt(error.square() + 1e-4) * weights).sum(dim=-1).mean()


def run(work: Path, config: TrainingConfig, network: RegressorNetwork) -> None:
    settings = config.regressor
    training = footage.load(work, config, "regressor", "sketches")
    held_out = footage.load(work, config, "validation")
    validation = batches.whole(held_out)
    tracked = batches.sample(np.random.default_rng(0), held_out, 48, config.render.frames, tracked_share=1)
    memory = torch.zeros(settings.batch, network.memory_size)

    def step(rng: np.random.Generator, done: float) -> dict[str, torch.Tensor]:
        nonlocal memory
        carried_share = settings.carried_share * (done >= settings.carried_from)
        batch = batches.sample(
            rng, training, settings.batch, settings.window, carried_share, settings.tracked_share
        )
        stale = memory.detach() * (torch.rand(len(memory), 1) < _STALE_MEMORY)
        with fast_matmul():
            outputs, memory = network.sequence(batch.features, batch.heads, stale)
        batches.follow_sides(
            batch, outputs.references[:, settings.look_ahead :, reference.STATE].detach().numpy()
        )
        return losses(network, outputs, batch, settings.look_ahead)

    def validate() -> dict[str, float]:
        with_head = _validate(network, tracked, settings.look_ahead)["joint_error_mm"]
        return _validate(network, validation, settings.look_ahead) | {"with_head_poses_mm": with_head}

    descend(
        work,
        "regressor",
        network,
        step,
        validate,
        settings.steps,
        settings.learning_rate,
        settings.weight_decay,
        config.seed,
    )


def _validate(network: RegressorNetwork, batch: Batch, look_ahead: int) -> dict[str, float]:
    outputs, _ = network.eval().sequence(
        batch.features, batch.heads, torch.zeros(len(batch.features), network.memory_size)
    )
    error = outputs.references[:, look_ahead:, reference.STATE] - batch.states[:, : -look_ahead or None]
    terms = losses(network, outputs, batch, look_ahead)
    return {
        "joint_error_mm": 1000 * terms["joints"].item(),
        **{name: terms[name].item() for name in ("state", "foresight", "up", "turn", "gaze")},
        "speed_error": error[..., state.FORWARD].abs().mean().item(),
    }
