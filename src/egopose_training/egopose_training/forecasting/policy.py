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
from egopose_training.forecasting import planner
from egopose_training.forecasting.recurrent import RecurrentActorCritic, RecurrentPpo
from egopose_training.rl import rewards
from egopose_training.rl.environment import Track, TrackingEnvironment

_SAMPLED = 0.25  # Share of plans that are sampled futures, and not the likeliest.


class ForecastEnvironment(TrackingEnvironment):
    """Each episode is one whole track: the regressor's frame, then a plan."""

    def observe(self) -> np.ndarray:
        return plan.observation(super().observe(), self._progress())

    def _progress(self) -> np.ndarray:
        frames = self._ends[0] - 2
        return 1 - (self._last - self._frame) / frames

    def _episodes(self, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._starts[track], self._ends[track] - 2

    def _reward(self, outcome: rewards.Outcome) -> np.ndarray:
        return rewards.reward(outcome, self._weights, decay=1 - self._progress())


def new_network(config: TrainingConfig) -> RecurrentActorCritic:
    torch.manual_seed(config.seed)
    return RecurrentActorCritic(config.control, config.policy.hidden, config.forecast.memory)


@torch.no_grad()
def planned_tracks(work: Path, config: TrainingConfig) -> list[Track]:
    network = planner.new_network(config).eval()
    load_network(work, "planner", network)
    data = planner.load_moments(work, config, 2 * config.render.policy_takes, *footage.UNSEEN)
    rng = np.random.default_rng(config.seed)
    rows = torch.from_numpy(rng.integers(len(data.first), size=config.forecast.plans))
    sampled = rng.random((len(rows), 1)) < _SAMPLED
    noise = torch.tensor(rng.standard_normal((len(rows), plan.NOISE_SIZE)) * sampled, dtype=torch.float32)
    inputs = (data.estimated[rows], data.memory[rows], data.pace[rows])
    drawn, likeliest = (network(*inputs, each)[0].numpy() for each in (noise, torch.zeros_like(noise)))
    states = plan.keep_pace(drawn, likeliest, data.pace[rows].numpy())
    truth, known = (part.numpy() for part in data.future(rows, states.shape[1]))
    targets = states + config.policy.truth_share * (known * ~sampled)[..., None] * (truth - states)

    estimated = data.estimated[rows].numpy()
    references = plan.to_references(states, estimated).astype(np.float32)
    # The last frame is repeated, since an observation looks one frame ahead.
    return [
        Track(
            np.vstack([first, planned, planned[-1]]), np.vstack([first[reference.STATE], target, target[-1]])
        )
        for first, planned, target in zip(estimated, references, targets, strict=True)
    ]


def run(work: Path, config: TrainingConfig, network: RecurrentActorCritic, assist_cap: float) -> None:
    tracks, settings = planned_tracks(work, config), config.forecast

    def environment(rng: np.random.Generator, cap: float) -> ForecastEnvironment:
        threads = torch.get_num_threads()
        return ForecastEnvironment(
            tracks, config.ppo.bodies, config.control, settings.rewards, rng, cap, threads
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
