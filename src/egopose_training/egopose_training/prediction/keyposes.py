"""The `keyposes` stage: clustering, the GRU, and then the refiner."""

from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import cross_entropy, one_hot

from egopose_analysis import figure
from egopose_analysis.prediction.keyposes import DURATIONS, LIMBS, OBSERVED, TRAVEL, TRAVEL_UNITS
from egopose_motion.motion import RATE
from egopose_training.common import supervised
from egopose_training.common.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.prediction import sequences
from egopose_training.prediction.keypose_data import Batch, Keyposes
from egopose_training.prediction.keypose_network import KeyposeNetwork, RefinerNetwork, choose

_BONES = [(parent - 2, joint - 2) for joint, parent in enumerate(figure.PARENTS) if parent > 0]
_ANKLES = [2, 8]
_UNITS = torch.tensor(TRAVEL_UNITS, dtype=torch.float32)


def new_network(config: TrainingConfig) -> KeyposeNetwork:
    torch.manual_seed(config.seed)
    return KeyposeNetwork(config.prediction.keyposes)


def new_refiner(config: TrainingConfig) -> RefinerNetwork:
    torch.manual_seed(config.seed)
    return RefinerNetwork(config.prediction.keyposes)


def _label_losses(network: KeyposeNetwork, batch: Batch, own_share: float) -> dict[str, torch.Tensor]:
    labels, categories = batch.labels.clamp(min=0), batch.categories.clamp(min=0)
    durations = torch.cat([batch.lasted, one_hot(categories[:, :-1], len(DURATIONS)).float()], dim=1)

    def states_after(fed: torch.Tensor) -> torch.Tensor:
        values = torch.cat([batch.seen, network.centres[fed[:, :-1]]], dim=1)
        return network.read(values, durations)[0][:, OBSERVED - 1 :]

    fed = labels
    if own_share:  # Scheduled sampling, in two passes and not step by step, which is several times slower.
        with torch.no_grad():
            own = choose(2 * network.label_logits(states_after(labels)), torch.rand(*labels.shape, 1))
        fed = torch.where(torch.rand(labels.shape) < own_share, own, labels)
    states = states_after(fed)
    return {
        "labels": cross_entropy(network.label_logits(states).flatten(0, 1), batch.labels.flatten()),
        "durations": 0.5
        * cross_entropy(network.duration_logits(states, labels).flatten(0, 1), batch.categories.flatten()),
    }


def _sizes(vectors: torch.Tensor) -> torch.Tensor:
    return (vectors.square().sum(dim=-1) + 1e-8).sqrt()


def _measures(poses: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """The joints, their velocities over the floor in m/s, and the bones' lengths."""
    joints = poses[..., LIMBS].unflatten(-1, (-1, 3))
    forward, sideways, turn = (poses[:, 1:, None, TRAVEL] / _UNITS).unbind(-1)
    x, y, z = joints[:, 1:].unbind(-1)
    carried = torch.stack([forward - turn * y, sideways + turn * x, 0 * z], dim=-1)
    parents, children = (list(ends) for ends in zip(*_BONES, strict=True))
    return joints, RATE * joints.diff(dim=1) + carried, _sizes(joints[:, :, parents] - joints[:, :, children])


def _refiner_losses(
    refiner: RefinerNetwork, lines: torch.Tensor, truth: torch.Tensor
) -> dict[str, torch.Tensor]:
    """The paper's three. Velocity is over the floor, and counts most in a planted foot, or it would skate."""
    refined = refiner(lines.flatten(1))
    (joints, velocity, bones), (true_joints, true_velocity, true_bones) = _measures(refined), _measures(truth)
    missed, planted = _sizes(velocity - true_velocity), _sizes(true_velocity[:, :, _ANKLES]) < 0.3
    return {
        "pose": _sizes(joints - true_joints).mean(),
        "velocity": 0.1 * missed.mean() + 0.1 * (missed[:, :, _ANKLES] * planted).mean(),
        "bones": 0.5 * (bones - true_bones).abs().mean(),
        "travel": 0.15 * _sizes((refined - truth)[..., TRAVEL]).mean(),
    }


def run(work: Path, config: TrainingConfig, network: KeyposeNetwork, refiner: RefinerNetwork) -> None:
    settings, rng = config.prediction.keyposes, np.random.default_rng(config.seed)
    takes, (clips, weights) = sequences.joined(work, config), sequences.captured(work, "train")
    data, held_out = (
        Keyposes(takes + clips, [2.0] * len(takes) + weights),
        Keyposes(*sequences.captured(work, "validation")),
    )
    if (work / "keyposes.safetensors").exists():
        load_network(work, "keyposes", network)
    elif not network.centres.any():
        network.centres[:] = torch.from_numpy(data.cluster(rng, settings.clusters))
        network.mean[:] = network.centres.mean(dim=0)
    for each in (data, held_out):
        each.label(network.centres.numpy())
    checks, check_windows = held_out.batch(rng, 256, disturbed=0), held_out.windows(rng, 256)
    rates = settings.learning_rate, settings.weight_decay, config.seed

    def label_losses(rng: np.random.Generator, done: float) -> dict[str, torch.Tensor]:
        return _label_losses(
            network, data.batch(rng, settings.batch), settings.own_share * max(0, 3 * done - 2)
        )

    supervised.descend(
        work,
        "keyposes",
        network,
        label_losses,
        lambda: {name: float(loss) for name, loss in _label_losses(network, checks, 0).items()},
        settings.steps,
        *rates,
    )
    supervised.descend(
        work,
        "keypose_refiner",
        refiner,
        lambda rng, _: _refiner_losses(refiner, *data.windows(rng, settings.batch)),
        lambda: {name: float(loss) for name, loss in _refiner_losses(refiner, *check_windows).items()},
        settings.refiner_steps,
        *rates,
    )
