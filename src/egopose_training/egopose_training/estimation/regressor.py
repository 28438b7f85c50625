"""The `regressor` stage: supervised learning of the body's state from rendered video."""

from pathlib import Path

import numpy as np
import torch

from egopose_control.regression import reference
from egopose_training.common.networks import fast_matmul
from egopose_training.common.supervised import descend
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation import batches, losses
from egopose_training.estimation.batches import Batch
from egopose_training.estimation.lanes import Lanes
from egopose_training.estimation.losses import Prediction
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.sensor_mix import Mix

_TRACKED_VALIDATION_TAKES = 32
_WITH_VIDEO_FRACTION = 0.4  # Of the takes that have head poses.
_INTERRUPTED_FRACTION = 0.1


def new_network(config: TrainingConfig) -> RegressorNetwork:
    torch.manual_seed(config.seed)
    return RegressorNetwork(config.regressor, config.render.flow_image)


def run(work: Path, config: TrainingConfig, network: RegressorNetwork) -> None:
    settings = config.regressor
    window = max(settings.window, settings.least_frames)
    lanes = Lanes(footage.load(work, config, "regressor", "sketches"), settings.batch, window)
    held_out = footage.load(work, config, "validation")
    rng, pieces = np.random.default_rng(0), np.arange(len(held_out.states))
    with_video = batches.sample(rng, held_out, pieces, Mix())
    tracked = Mix(with_head_poses=1.0, with_video=0.0)
    with_head_poses = batches.sample(rng, held_out, pieces[:_TRACKED_VALIDATION_TAKES], tracked)
    memory = torch.zeros(settings.batch, network.memory_size)

    def step(rng: np.random.Generator, progress: float) -> dict[str, torch.Tensor]:
        nonlocal memory
        mix = Mix(
            with_head_poses=settings.tracked_share,
            with_video=_WITH_VIDEO_FRACTION,
            interrupted=_INTERRUPTED_FRACTION,
            hand_held=settings.carried_share if progress >= settings.carried_from else 0.0,
            nearer=settings.nearer_share,
            damaged=True,
            mirrored=True,
        )
        windows, keeps = lanes.next(rng, mix)
        batch = batches.stack(windows)
        with fast_matmul():
            outputs, memory = network.sequence(batch.features, memory.detach() * torch.from_numpy(keeps))
        estimated = outputs.reference[:, settings.look_ahead :, reference.STATE]
        batches.follow_sides(batch, estimated.detach().numpy())
        return losses.losses(Prediction(network, outputs, batch, settings.look_ahead))

    def validate() -> dict[str, float]:
        tracked_mm = scores_on(network, with_head_poses, settings.look_ahead)["joint_error_mm"]
        return scores_on(network, with_video, settings.look_ahead) | {"with_head_poses_mm": tracked_mm}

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
        settings.optimizer,
    )


def scores_on(network: RegressorNetwork, batch: Batch, look_ahead: int) -> dict[str, float]:
    """Held to the true side, even in the hand."""
    outputs, _ = network.eval().sequence(batch.features, torch.zeros(len(batch.states), network.memory_size))
    return losses.scores(Prediction(network, outputs, batch, look_ahead))
