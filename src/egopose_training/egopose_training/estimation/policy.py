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
from egopose_training.estimation.tracks import clean_tracks, estimated_tracks
from egopose_training.rl.environment import Track, TrackingEnvironment
from egopose_training.rl.ppo import Ppo

NewEnvironment = Callable[[np.random.Generator, float], TrackingEnvironment]
"""Takes the assist cap that the environment starts with."""
_CAP_KEPT, _REPLAYS_END = 0.985, 0.86


def new_network(config: TrainingConfig) -> ActorCritic:
    torch.manual_seed(config.seed)
    return ActorCritic(config.control.observation_size, config.control.action_size, config.policy.hidden)


def run_tracking(work: Path, config: TrainingConfig, network: ActorCritic, stage: str = "tracking") -> None:
    tracks = clean_tracks(work, config.policy.clean_tracks, config.seed)
    learner, schedule = Ppo(network, config.ppo), config.policy.tracking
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
    tracks += clean_tracks(work, round(config.policy.clean_share * len(tracks)), config.seed + 1)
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
    bodies, weights, threads = config.ppo.bodies, config.policy.rewards, torch.get_num_threads()
    return lambda rng, cap: TrackingEnvironment(tracks, bodies, config.control, weights, rng, cap, threads)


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
    last = {"samples": 0.0, "assist_cap": assist_cap, "learning_rate": 3e-4}
    if checkpoint.restore():
        last = checkpoint.history[-1]
    samples, cap, rate = int(last["samples"]), last["assist_cap"], last["learning_rate"]
    distributed.agree_on(samples)
    rng = np.random.default_rng([config.seed, samples, distributed.rank()])
    torch.manual_seed(int(rng.integers(2**31)))
    environment = new_environment(rng, cap)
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
            share = samples / schedule.samples
            # Replays make the value expect failures, which the fail-safe would take for real ones.
            environment.replayed = schedule.replayed * (share < _REPLAYS_END)
            measures = learner.iterate(environment, float(np.interp(share, (0, 1), schedule.noise)), rate)
            measures, samples = distributed.mean(measures), samples + batch
            measures["samples_per_second"] = batch / (time.monotonic() - started)
            # Updates get smaller over the last third, so that the policy settles.
            wanted = config.ppo.divergence * np.interp(share, (0.67, 1), (1, 0.3))
            rate = float(np.clip(rate * (1.05 if measures["divergence"] < wanted else 0.95), 1e-5, 1e-3))
            if measures["failure_rate"] < schedule.calm_failure_rate:
                cap *= _CAP_KEPT
            environment.assist_cap = cap = max(cap, schedule.least_assist)
            checkpoint.record({"samples": samples, **measures, "assist_cap": cap, "learning_rate": rate})
            progress.set_postfix(reward=measures["reward"], assist_cap=cap, refresh=False)
            progress.update(batch)
    checkpoint.save()
