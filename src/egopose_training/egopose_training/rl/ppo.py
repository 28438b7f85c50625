"""Proximal policy optimisation (Schulman et al. 2017) with generalised advantage estimation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import torch

from egopose_training.common import distributed
from egopose_training.common.networks import ActorCritic, fast_matmul
from egopose_training.common.soap import Soap
from egopose_training.config import PpoConfig

_MAX_GRADIENT_NORM = 1.0  # Of the actor and of the critic, each by itself.


@dataclass(frozen=True)
class Transition:
    """What one step gave each of N episodes."""

    reward: np.ndarray
    failed: np.ndarray
    timed_out: np.ndarray
    measures: dict[str, float] = field(default_factory=dict)
    """Figures for the learning curves."""


@dataclass(frozen=True)
class _Rollout:
    """One batch of experience. Tensors are (steps, N, ...)."""

    observations: torch.Tensor
    """With one more step than the rest."""
    mean_actions: torch.Tensor
    actions: torch.Tensor
    transitions: list[Transition]


class Minibatch(NamedTuple):
    """Some samples of a batch, as the network sees them now."""

    rows: torch.Tensor
    """Indices into the flattened (steps, N) batch."""
    mean_actions: torch.Tensor
    values: torch.Tensor


class Environment(Protocol):
    """Many episodes side by side, each of which restarts by itself."""

    def observe(self) -> np.ndarray: ...

    def step(self, actions: np.ndarray) -> Transition: ...


def advantages(
    reward: np.ndarray,
    value: np.ndarray,
    failed: np.ndarray,
    timed_out: np.ndarray,
    discount: float,
    smoothing: float,
) -> np.ndarray:
    """(steps, N). `value` has one more step than the rest.

    A failure is worth nothing afterwards. A time-out would have gone on, so it is bootstrapped from
    the value of its own last observation.
    """
    result = np.zeros_like(reward)
    running = np.zeros(reward.shape[1:])
    for step in reversed(range(len(reward))):
        following = np.where(failed[step], 0, np.where(timed_out[step], value[step], value[step + 1]))
        temporal_difference = reward[step] + discount * following - value[step]
        ended = failed[step] | timed_out[step]
        running = temporal_difference + np.where(ended, 0, discount * smoothing * running)
        result[step] = running
    return result


class Ppo:
    """The learner. It scales rewards by 1 - discount, so that a value reads as the mean reward to come."""

    def __init__(self, network: ActorCritic, config: PpoConfig) -> None:
        self.network = network
        self._config = config
        self.optimizer = (
            Soap(network.parameters(), weight_decay=0)
            if config.optimizer == "soap"
            else torch.optim.Adam(network.parameters(), fused=True)
        )

    def iterate(self, environment: Environment, noise: float, learning_rate: float) -> dict[str, float]:
        """Collects one batch with Gaussian action noise, learns from it, and returns what it measured."""
        config = self._config
        rollout = self._collect(environment, noise)
        transitions = rollout.transitions
        with torch.no_grad(), fast_matmul():
            value = self.network.value(rollout.observations).numpy()
        reward = np.stack([transition.reward for transition in transitions])
        failed = np.stack([transition.failed for transition in transitions])
        timed_out = np.stack([transition.timed_out for transition in transitions])
        scaled = (reward * (1 - config.discount)).astype(np.float32)
        advantage = advantages(scaled, value, failed, timed_out, config.discount, config.smoothing)

        for group in self.optimizer.param_groups:
            group["lr"] = learning_rate
        returns = torch.from_numpy(advantage + value[:-1]).flatten()
        normalised = torch.from_numpy((advantage - advantage.mean()) / (advantage.std() + 1e-8)).flatten()
        divergence = self._learn(rollout, normalised, returns, noise)
        self.network.normaliser.update(rollout.observations[:-1].flatten(0, 1))
        measures = {
            name: float(np.mean([t.measures[name] for t in transitions])) for name in transitions[0].measures
        }
        return {
            "reward": float(reward.mean()),
            "failure_rate": float(failed.mean()),
            "divergence": divergence,
            **measures,
        }

    @torch.no_grad()
    def _collect(self, environment: Environment, noise: float) -> _Rollout:
        observations = [torch.from_numpy(environment.observe())]
        means = []
        actions = []
        transitions = []
        with fast_matmul():
            for step in range(self._config.horizon):
                means.append(self._act(observations[-1], step))
                actions.append(means[-1] + noise * torch.randn_like(means[-1]))
                transitions.append(environment.step(actions[-1].numpy()))
                observations.append(torch.from_numpy(environment.observe()))
        return _Rollout(
            observations=torch.stack(observations),
            mean_actions=torch.stack(means),
            actions=torch.stack(actions),
            transitions=transitions,
        )

    def _act(self, observation: torch.Tensor, step: int) -> torch.Tensor:
        return self.network.action(observation)

    def _minibatches(self, observations: torch.Tensor) -> Iterator[Minibatch]:
        """The batch in random parts, once for each epoch."""
        network = self.network
        inputs = network.normaliser(observations.flatten(0, 1))
        for _ in range(self._config.epochs):
            for rows in torch.randperm(len(inputs)).chunk(self._config.minibatches):
                with fast_matmul():
                    batch = inputs[rows]
                    mean = network.actor(batch).float()
                    value = network.critic(batch).float()[:, 0]
                yield Minibatch(rows=rows, mean_actions=mean, values=value)

    def _learn(
        self, rollout: _Rollout, advantage: torch.Tensor, returns: torch.Tensor, noise: float
    ) -> float:
        """Returns the last minibatch's KL divergence from the policy that collected the batch."""
        config = self._config
        network = self.network
        actions = rollout.actions.flatten(0, 1)
        old_means = rollout.mean_actions.flatten(0, 1)
        critic = list(network.critic.parameters())
        actor = [weights for name, weights in network.named_parameters() if not name.startswith("critic")]
        old_distance = (actions - old_means).square().sum(dim=1)
        for rows, mean, value in self._minibatches(rollout.observations[:-1]):
            distance = (actions[rows] - mean).square().sum(dim=1)
            ratio = torch.exp((old_distance[rows] - distance) / (2 * noise**2))
            clipped = ratio.clamp(1 - config.clip, 1 + config.clip)
            surrogate = torch.minimum(ratio * advantage[rows], clipped * advantage[rows])
            actor_loss = config.action_penalty * mean.square().sum(dim=1).mean() - surrogate.mean()
            critic_loss = (value - returns[rows]).square().mean()
            self.optimizer.zero_grad()
            (actor_loss + critic_loss).backward()
            distributed.average_gradients(network)
            torch.nn.utils.clip_grad_norm_(actor, _MAX_GRADIENT_NORM)
            torch.nn.utils.clip_grad_norm_(critic, _MAX_GRADIENT_NORM)
            self.optimizer.step()
        return float((mean.detach() - old_means[rows]).square().sum(dim=1).mean() / (2 * noise**2))
