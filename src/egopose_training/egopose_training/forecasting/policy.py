"""The `forecast` stage: PPO on the planner's plans, with a frozen context and a decaying reward."""

from pathlib import Path

import numpy as np
import torch

from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_training.common.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation.policy import optimise
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.forecasting import planner
from egopose_training.forecasting.recurrent import RecurrentActorCritic, RecurrentPpo
from egopose_training.rl import rewards
from egopose_training.rl.environment import Track, TrackingEnvironment

_SAMPLED_FRACTION = 0.25  # Of the plans. The rest are the likeliest future.
_PLANS_PER_TAKE = 12


class ForecastEnvironment(TrackingEnvironment):
    """An environment whose episodes are whole tracks: the regressor's frame, then a plan."""

    def observe(self) -> np.ndarray:
        return plan.observation(super().observe(), self._progress())

    def _progress(self) -> np.ndarray:
        """From 0 to 1 over an episode. All tracks are equally long."""
        frames = self._last_frames[0]
        return 1 - (self._last - self._frame) / frames

    def _episodes(self, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._starts[track], self._last_frames[track]

    def _reward(self, outcome: rewards.Outcome) -> np.ndarray:
        return rewards.reward(outcome, self._weights, decay=1 - self._progress())


def new_network(config: TrainingConfig) -> RecurrentActorCritic:
    torch.manual_seed(config.seed)
    return RecurrentActorCritic(config.control, config.policy.hidden, config.forecast.memory)


@torch.no_grad()
def planned_tracks(work: Path, config: TrainingConfig, source: RegressorNetwork) -> list[Track]:
    network = planner.new_network(config).eval()
    load_network(work, "planner", network)
    takes = max(2 * config.render.policy_takes, config.forecast.plans // _PLANS_PER_TAKE)
    data = planner.load_moments(work, config, source, takes, *footage.UNSEEN)
    rng = np.random.default_rng(config.seed)
    rows = torch.from_numpy(rng.integers(len(data.first), size=config.forecast.plans))
    sampled = rng.random((len(rows), 1)) < _SAMPLED_FRACTION
    draws = rng.standard_normal((len(rows), plan.NOISE_SIZE))
    noise = torch.tensor(np.where(sampled, draws, 0), dtype=torch.float32)
    inputs = (data.estimated[rows], data.memory[rows], data.pace[rows])
    drawn = network(*inputs, noise)[0].numpy()
    likeliest = network(*inputs, torch.zeros_like(noise))[0].numpy()
    states = plan.keep_pace(drawn, likeliest, data.pace[rows].numpy())
    footing = plan.footing_along(states, data.footing[rows].numpy())
    states = plan.still_on_seats(states, footing)
    truth, known = (part.numpy() for part in data.future(rows, states.shape[1]))
    has_truth = np.where(sampled, 0, known)  # A sampled future is not meant to be the true one.
    targets = states + config.policy.truth_share * has_truth[..., None] * (truth - states)

    estimated = data.estimated[rows].numpy()
    references = plan.to_references(states, estimated).astype(np.float32)
    # The last frame is repeated, since an observation looks one frame ahead.
    return [
        Track(
            references=np.vstack([first, planned, planned[-1]]),
            targets=np.vstack([first[reference.STATE], target, target[-1]]),
            footing=np.vstack([under[0], under, under[-1]]),
        )
        for first, planned, target, under in zip(estimated, references, targets, footing, strict=True)
    ]


def run(
    work: Path,
    config: TrainingConfig,
    network: RecurrentActorCritic,
    assist_cap: float,
    source: RegressorNetwork,
) -> None:
    tracks = planned_tracks(work, config, source)
    settings = config.forecast

    def environment(rng: np.random.Generator, cap: float) -> ForecastEnvironment:
        return ForecastEnvironment(
            tracks,
            count=config.ppo.bodies,
            control=config.control,
            weights=settings.rewards,
            rng=rng,
            assist_cap=cap,
            threads=torch.get_num_threads(),
        )

    optimise(
        work,
        "forecast",
        RecurrentPpo(network, config.ppo),
        environment,
        settings.schedule,
        config,
        assist_cap,
    )
