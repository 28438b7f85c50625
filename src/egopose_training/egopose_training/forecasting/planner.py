"""The `planner` stage: supervised learning of what follows a visual context."""

from pathlib import Path

import numpy as np
import torch

from egopose_control.forecasting import plan
from egopose_control.forecasting.radius import CONFIDENCE
from egopose_training.common.kinematics import limb_error, travel
from egopose_training.common.supervised import WEIGHTS, descend
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation import regressor
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.forecasting import moments
from egopose_training.forecasting.moments import Moments
from egopose_training.forecasting.planner_network import PlannerNetwork, Plans

_CANDIDATES = 6  # Sampled futures, of which the nearest to the truth learns. This is what spreads them out.
_BATCH = 192
_WEIGHT_DECAY = 0.1
_VALIDATE_EVERY = 5  # Moments.

# The loss.
_TIME_WEIGHTS = (1.8, 0.2)  # Of a plan's first and last frame. The near future counts most.
_STATE_WEIGHT = 0.5
_JOINT_WEIGHT = 0.5
_JOINT_FRAMES = 36  # The joints' positions count for this long,
_JOINT_FRAME_STEP = 4  # and in one frame of so many.
_PATH_WEIGHT = 0.7
_FULL_SWING_RAD = 0.4  # The stride rate of a smaller swing of the hips counts less.
_SAMPLES_WEIGHT = 0.4
_UNCERTAINTY_WEIGHT = 0.5
_ROUNDING_M2 = 1e-4  # Keeps the gradient of a distance finite at zero.


def new_network(config: TrainingConfig) -> PlannerNetwork:
    source = regressor.new_network(config)
    return PlannerNetwork(
        source.memory_size, source.output_size, config.forecast.planner_hidden, config.regressor.look_ahead
    )


def load_moments(
    work: Path, config: TrainingConfig, network: RegressorNetwork, takes: int, *names: str
) -> Moments:
    rng = np.random.default_rng([config.seed, takes])
    return moments.collect(
        rng, network, footage.load_worn(work, config, *names), takes, config.regressor.look_ahead
    )


def losses(network: PlannerNetwork, data: Moments, rows: torch.Tensor) -> dict[str, torch.Tensor]:
    ahead = slice(network.look_ahead, None)
    estimated = data.estimated[rows]
    pace = data.pace[rows]
    truth, known = data.future(rows, network.look_ahead + plan.HORIZON)
    stride_rate, swing = moments.stride_rates(truth, known)
    true_path = travel(truth[:, ahead])
    weight = known * torch.linspace(*_TIME_WEIGHTS, known.shape[1])

    def path_error(plans: Plans) -> torch.Tensor:
        return torch.sqrt((travel(plans.states[:, ahead]) - true_path).square().sum(dim=-1) + _ROUNDING_M2)

    def error(plans: Plans) -> torch.Tensor:
        soon = slice(network.look_ahead, network.look_ahead + _JOINT_FRAMES, _JOINT_FRAME_STEP)
        pose = _STATE_WEIGHT * ((plans.states - truth).abs() @ WEIGHTS * weight).mean()
        pose += _JOINT_WEIGHT * (limb_error(plans.states[:, soon], truth[:, soon]) * known[:, soon]).mean()
        rhythm = ((plans.stride_rate - stride_rate).abs() * swing.clamp(max=_FULL_SWING_RAD)).mean()
        return pose + _PATH_WEIGHT * (path_error(plans) * weight[:, ahead]).mean() + rhythm

    code = network.encode(estimated, data.memory[rows], pace)
    likeliest = network.decode(code, estimated, pace, torch.zeros(len(rows), plan.NOISE_SIZE), stride_rate)
    with torch.no_grad():
        noise = torch.randn(_CANDIDATES, len(rows), plan.NOISE_SIZE)
        misses = torch.stack(
            [
                (path_error(network.decode(code, estimated, pace, n)) * known[:, ahead]).sum(dim=1)
                for n in noise
            ]
        )
    nearest = network.decode(
        code, estimated, pace, noise[misses.argmin(dim=0), torch.arange(len(rows))], stride_rate
    )
    excess = path_error(likeliest).detach() - likeliest.uncertainty[:, ahead]
    # The radius must allow for every change of speed, however seldom those are drawn.
    pinball = torch.maximum(CONFIDENCE * excess, (CONFIDENCE - 1) * excess) / data.chances[rows, None]
    return {
        "likeliest": error(likeliest),
        "samples": _SAMPLES_WEIGHT * error(nearest),
        "doubt": _UNCERTAINTY_WEIGHT * (pinball * weight[:, ahead]).mean(),
    }


def run(work: Path, config: TrainingConfig, network: PlannerNetwork, source: RegressorNetwork) -> None:
    settings = config.forecast
    training = load_moments(work, config, source, settings.planner_takes, *footage.FOR_FORECASTS)
    validation = load_moments(work, config, source, config.render.validation_takes, "validation")
    bounds = np.cumsum(training.chances.numpy(), dtype=float)[:-1] / len(training.first)
    chosen = torch.arange(0, len(validation.first), _VALIDATE_EVERY)

    def step(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        return losses(network, training, torch.from_numpy(np.searchsorted(bounds, rng.random(_BATCH))))

    def validate() -> dict[str, float]:
        return {name: value.item() for name, value in losses(network, validation, chosen).items()}

    descend(
        work,
        "planner",
        network,
        step,
        validate,
        steps=settings.planner_steps,
        learning_rate=settings.planner_learning_rate,
        weight_decay=_WEIGHT_DECAY,
        seed=config.seed,
        method=settings.planner_optimizer,
    )
