"""The `regressor` stage: supervised learning of the body's state from rendered video."""

import math
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from egopose_control import reference
from egopose_motion import body, state
from egopose_training import batches, footage
from egopose_training.batches import Batch
from egopose_training.checkpoints import Checkpoint
from egopose_training.config import RegressorConfig, TrainingConfig
from egopose_training.networks import fast_matmul
from egopose_training.regressor_network import Outputs, RegressorNetwork

_REPORT_EVERY = 200
_STALE_MEMORY = 0.3  # Share of sequences that start from another's last memory, as after minutes of video.


def _weights() -> torch.Tensor:
    """About how many metres the average limb joint moves for one unit of each state column."""
    weights = np.full(state.SIZE, 0.015)
    weights[: state.ANGLES.start] = (0.25, 0.08, 0.08, 0.1, 0.08, 0.02)
    parts = {"spine": 0.06, "chest": 0.05, "hip_y": 0.13, "hip_x": 0.1, "knee": 0.06, "ankle_y": 0.025}
    for part, weight in (parts | {"shoulder_x": 0.04, "shoulder_y": 0.04, "head": 0.02}).items():
        weights[state.columns(part)] = weight
    return torch.tensor(weights, dtype=torch.float32)


_WEIGHTS = _weights()


def new_network(config: TrainingConfig) -> RegressorNetwork:
    torch.manual_seed(config.seed)
    return RegressorNetwork(config.regressor)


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
    preview_weights = _WEIGHTS[reference.STATE_COLUMNS[reference.PREVIEW]]
    probed, doubt = (network.probe(predicted[..., reference.CONTEXT]) * 0.3).chunk(2, dim=-1)
    yaw_error = outputs.camera_yaw_rate - batch.camera[..., footage.YAW_RATE]
    return {
        "state": _distance(error, _WEIGHTS),
        "smoothness": 1.5 * _distance(error.diff(dim=1), _WEIGHTS),
        "preview": 0.25 * _distance(predicted[..., reference.PREVIEW] - preview, preview_weights),
        "context": 0.1
        * (
            _distance(probed + network.centre[reference.STATE] - truth, _WEIGHTS)
            + _distance(doubt - error.detach().abs(), _WEIGHTS)
        ),
        "up": 0.05 * (outputs.up - batch.camera[..., footage.UP]).abs().sum(dim=-1).mean(),
        "yaw_offset": 0.05
        * (outputs.yaw_offset[:, look_ahead:] - batch.camera[:, :frames, footage.YAW_OFFSET]).abs().mean(),
        # What counts is the turn summed over time, in which uneven frame timing cancels.
        "turn": 0.2 * torch.nn.functional.avg_pool1d(yaw_error[:, 1:], min(24, frames - 1), 4).abs().mean()
        + 0.02 * yaw_error.abs().mean(),
    }


def _distance(error: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """An absolute error, rounded near zero. A square would average away a gait whose phase is in doubt."""
    return (torch.sqrt(error.square() + 1e-4) * weights).sum(dim=-1).mean()


def run(work: Path, config: TrainingConfig, network: RegressorNetwork) -> None:
    settings = config.regressor
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=settings.weight_decay, fused=True)
    checkpoint = Checkpoint(work, "regressor", network, optimizer)
    done = int(checkpoint.history[-1]["steps"]) if checkpoint.restore() else 0
    if done >= settings.steps:
        return
    training, validation = (
        footage.load(work, config, "regressor"),
        batches.whole(footage.load(work, config, "validation")),
    )
    rng = np.random.default_rng([config.seed, done])
    torch.manual_seed(int(rng.integers(2**31)))
    memory, recent = torch.zeros(settings.batch, network.memory_size), []
    for step in tqdm(range(done, settings.steps), "regressor", settings.steps, initial=done, mininterval=5):
        optimizer.param_groups[0]["lr"] = _learning_rate(step, settings)
        batch = batches.sample(rng, training, settings.batch, settings.window)
        with fast_matmul():
            outputs, memory = network.train().sequence(
                batch.features, memory.detach() * (torch.rand(len(memory), 1) < _STALE_MEMORY)
            )
        terms = losses(network, outputs, batch, settings.look_ahead)
        optimizer.zero_grad()
        torch.stack(list(terms.values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        optimizer.step()
        recent.append(terms["state"].item())
        if (step + 1) % _REPORT_EVERY == 0 or step + 1 == settings.steps:
            row = {"steps": step + 1, "training_state": float(np.mean(recent))}
            checkpoint.record(row | _validate(network, validation, settings.look_ahead))
            recent.clear()
    checkpoint.save()


def _learning_rate(step: int, settings: RegressorConfig) -> float:
    return (
        settings.learning_rate
        * min(1, (step + 1) / 100)
        * (0.51 + 0.49 * math.cos(math.pi * step / settings.steps))
    )


@torch.no_grad()
def _validate(network: RegressorNetwork, batch: Batch, look_ahead: int) -> dict[str, float]:
    outputs, _ = network.eval().sequence(
        batch.features, torch.zeros(len(batch.features), network.memory_size)
    )
    predicted = outputs.references[:, look_ahead::5, reference.STATE].numpy()
    truth = batch.states[:, : batch.states.shape[1] - look_ahead : 5].numpy()
    joints = [body.joint_positions(state.pose(states)) for states in (predicted, truth)]
    terms = losses(network, outputs, batch, look_ahead)
    return {
        **{f"validation_{name}": terms[name].item() for name in ("state", "up", "turn")},
        "validation_joint_error_mm": 1000 * float(np.linalg.norm(joints[0] - joints[1], axis=-1).mean()),
        "validation_speed_error": float(np.abs(predicted - truth)[..., state.FORWARD].mean()),
    }
