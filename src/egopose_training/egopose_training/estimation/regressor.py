"""The `regressor` stage: supervised learning of the body's state from rendered video."""

from pathlib import Path

import numpy as np
import torch

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.inputs.sensors import HEAD
from egopose_training.common.networks import fast_matmul
from egopose_training.common.supervised import descend
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation import batches
from egopose_training.estimation.batches import Batch
from egopose_training.estimation.losses import Prediction, losses
from egopose_training.estimation.regressor_network import RegressorNetwork

_STALE_FRACTION = 0.3  # Of sequences, which start from another's last memory, as after minutes of video.
_TRACKED_VALIDATION_TAKES = 48


def new_network(config: TrainingConfig) -> RegressorNetwork:
    torch.manual_seed(config.seed)
    return RegressorNetwork(config.regressor, config.render.flow_image)


def run(work: Path, config: TrainingConfig, network: RegressorNetwork) -> None:
    settings = config.regressor
    training = footage.load(work, config, "regressor", "sketches")
    held_out = footage.load(work, config, "validation")
    with_video = batches.whole(held_out)
    with_head_poses = batches.sample(
        np.random.default_rng(0),
        held_out,
        _TRACKED_VALIDATION_TAKES,
        config.render.frames,
        hand_held_fraction=0.0,
        sensor_fractions={HEAD.name: 1.0},
    )
    memory = torch.zeros(settings.batch, network.memory_size)

    def step(rng: np.random.Generator, progress: float) -> dict[str, torch.Tensor]:
        nonlocal memory
        batch = batches.sample(
            rng,
            training,
            settings.batch,
            settings.window,
            hand_held_fraction=settings.carried_share if progress >= settings.carried_from else 0.0,
            sensor_fractions={HEAD.name: settings.tracked_share},
        )
        is_stale = torch.rand(len(memory), 1) < _STALE_FRACTION
        with fast_matmul():
            outputs, memory = network.sequence(batch.features, torch.where(is_stale, memory.detach(), 0.0))
        estimated = outputs.reference[:, settings.look_ahead :, reference.STATE]
        batches.follow_sides(batch, estimated.detach().numpy())
        return losses(Prediction(network, outputs, batch, settings.look_ahead))

    def validate() -> dict[str, float]:
        tracked_mm = _validate(network, with_head_poses, settings.look_ahead)["joint_error_mm"]
        return _validate(network, with_video, settings.look_ahead) | {"with_head_poses_mm": tracked_mm}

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
    outputs, _ = network.eval().sequence(batch.features, torch.zeros(len(batch.states), network.memory_size))
    prediction = Prediction(network, outputs, batch, look_ahead)
    terms = losses(prediction)
    return {
        "joint_error_mm": 1000 * terms["joints"].item(),
        **{name: terms[name].item() for name in ("state", "foresight", "up", "turn", "gaze")},
        "speed_error": prediction.state_error[..., state.FORWARD].abs().mean().item(),
    }
