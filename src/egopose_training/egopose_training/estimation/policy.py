"""The `tracking` and `policy` stages: PPO on clean motion capture, then on the regressor's output."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from egopose_control.regression import reference
from egopose_training.common import distributed
from egopose_training.common.checkpoints import Checkpoint, load_network
from egopose_training.common.networks import ActorCritic
from egopose_training.config import Schedule, TrainingConfig
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.tracks import clean_tracks, estimated_tracks, lively_tracks
from egopose_training.rl.environment import Track, TrackingEnvironment
from egopose_training.rl.ppo import Ppo

NewEnvironment = Callable[[np.random.Generator, float], TrackingEnvironment]
"""Takes the assist cap that the environment starts with."""

_ASSIST_CAP_DECAY = 0.985  # The factor after each batch with few falls.
# The learning rate follows the KL divergence of the updates.
_FIRST_LEARNING_RATE = 3e-4
_LEARNING_RATE_RANGE = (1e-5, 1e-3)
_LEARNING_RATE_RISE = 1.05
_LEARNING_RATE_FALL = 0.95
# Updates get smaller over the end of a stage, so that the policy settles.
_SETTLING_FROM = 0.67  # Fraction of the stage.
_LAST_DIVERGENCE_FRACTION = 0.3
# Replays make the value expect failures, which the fail-safe would take for real ones.
_REPLAYS_UNTIL = 0.86  # Fraction of the stage.


def new_network(config: TrainingConfig) -> ActorCritic:
    torch.manual_seed(config.seed)
    return ActorCritic(config.control.observation_size, config.control.action_size, config.policy.hidden)


def run_tracking(work: Path, config: TrainingConfig, network: ActorCritic, stage: str = "tracking") -> None:
    tracks = clean_tracks(work, config, config.policy.clean_tracks, config.seed)
    learner = Ppo(network, config.ppo)
    schedule = config.policy.tracking
    optimise(work, stage, learner, _following(tracks, config), schedule, config, config.policy.assist)


def after_tracking(
    work: Path, config: TrainingConfig, stage: str = "tracking"
) -> tuple[ActorCritic, dict[str, float]]:
    """The first stage's network, ready to meet a context, and its last measures."""
    network = new_network(config)
    history = load_network(work, stage, network)
    with torch.no_grad():
        # The context was empty so far, so its weights are still random.
        for layers in (network.actor, network.critic):
            layers.get_parameter("0.weight")[:, -reference.CONTEXT_SIZE :] = 0
    return network, history[-1]


def run_estimation(
    work: Path, config: TrainingConfig, network: ActorCritic, assist_cap: float, regressor: RegressorNetwork
) -> None:
    tracks = estimated_tracks(work, config, regressor)
    tracks += clean_tracks(work, config, round(config.policy.clean_share * len(tracks)), config.seed + 1)
    tracks += lively_tracks(work, config, regressor)
    optimise(
        work,
        "policy",
        Ppo(network, config.ppo),
        _following(tracks, config),
        config.policy.estimation,
        config,
        assist_cap,
    )


def _following(tracks: Sequence[Track], config: TrainingConfig) -> NewEnvironment:
    def new_environment(rng: np.random.Generator, assist_cap: float) -> TrackingEnvironment:
        return TrackingEnvironment(
            tracks,
            count=config.ppo.bodies,
            control=config.control,
            weights=config.policy.rewards,
            rng=rng,
            assist_cap=assist_cap,
            threads=torch.get_num_threads(),
        )

    return new_environment


def optimise(
    work: Path,
    stage: str,
    learner: Ppo,
    new_environment: NewEnvironment,
    schedule: Schedule,
    config: TrainingConfig,
    assist_cap: float,
) -> None:
    """Runs a stage to the end of its schedule, from its checkpoint if it has one."""
    checkpoint = Checkpoint(work, stage, learner.network, learner.optimizer)
    last = {"samples": 0.0, "assist_cap": assist_cap, "learning_rate": _FIRST_LEARNING_RATE}
    if checkpoint.restore():
        last = checkpoint.history[-1]
    samples = int(last["samples"])
    assist_cap = last["assist_cap"]
    learning_rate = last["learning_rate"]
    distributed.agree_on(samples)
    rng = np.random.default_rng([config.seed, samples, distributed.rank()])
    torch.manual_seed(int(rng.integers(2**31)))
    environment = new_environment(rng, assist_cap)
    environment.unassisted = schedule.unassisted
    batch = config.ppo.bodies * config.ppo.horizon * distributed.count()
    with tqdm(
        desc=stage,
        total=schedule.samples,
        initial=samples,
        unit_scale=True,
        mininterval=5,
        disable=not distributed.is_first(),
    ) as progress:
        while samples < schedule.samples:
            started = time.monotonic()
            distributed.copy_from_first(learner.network)
            fraction_done = samples / schedule.samples
            environment.replayed = schedule.replayed if fraction_done < _REPLAYS_UNTIL else 0.0
            noise = float(np.interp(fraction_done, (0, 1), schedule.noise))
            measures = distributed.mean(learner.iterate(environment, noise, learning_rate))
            measures["samples_per_second"] = batch / (time.monotonic() - started)
            samples += batch

            settling = float(np.interp(fraction_done, (_SETTLING_FROM, 1), (1, _LAST_DIVERGENCE_FRACTION)))
            learning_rate = _adapted(learning_rate, measures["divergence"], config.ppo.divergence * settling)
            if measures["failure_rate"] < schedule.calm_failure_rate:
                assist_cap *= _ASSIST_CAP_DECAY
            assist_cap = max(assist_cap, schedule.least_assist)
            environment.assist_cap = assist_cap

            checkpoint.record(
                {"samples": samples, **measures, "assist_cap": assist_cap, "learning_rate": learning_rate}
            )
            progress.set_postfix(reward=measures["reward"], assist_cap=assist_cap, refresh=False)
            progress.update(batch)
    checkpoint.save()


def _adapted(learning_rate: float, divergence: float, wanted_divergence: float) -> float:
    factor = _LEARNING_RATE_RISE if divergence < wanted_divergence else _LEARNING_RATE_FALL
    return float(np.clip(learning_rate * factor, *_LEARNING_RATE_RANGE))
