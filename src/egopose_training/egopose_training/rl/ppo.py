"""Proximal policy optimisation (Schulman et al. 2017) with generalised advantage estimation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import torch

from egopose_training.common import distributed
from egopose_training.common.networks import ActorCritic, fast_matmul
from egopose_training.config import PpoConfig


@dataclass(frozen=True)
class Transition:
    reward: np.ndarray
    failed: np.ndarray
    timed_out: np.ndarray
    measures: dict[str, float] = field(default_factory=dict)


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
    result, running = np.zeros_like(reward), np.zeros_like(reward[0])
    for step in reversed(range(len(reward))):
        following = np.where(failed[step], 0, np.where(timed_out[step], value[step], value[step + 1]))
        ongoing = ~(failed[step] | timed_out[step])
        running = reward[step] + discount * following - value[step] + discount * smoothing * ongoing * running
        result[step] = running
    return result


class Ppo:
    """Rewards are scaled by 1 - discount, so that a value reads as the mean reward to come."""

    def __init__(self, network: ActorCritic, config: PpoConfig) -> None:
        self.network, self._config = network, config
        self.optimizer = torch.optim.Adam(network.parameters(), fused=True)

    def iterate(self, environment: Environment, noise: float, learning_rate: float) -> dict[str, float]:
        """Collects one batch with Gaussian action noise, learns from it, and returns what it measured."""
        config = self._config
        observations, means, actions, transitions = self._collect(environment, noise)
        with torch.no_grad(), fast_matmul():
            value = self.network.value(observations).numpy()
        reward, failed, timed_out = (
            np.stack([getattr(t, name) for t in transitions]) for name in ("reward", "failed", "timed_out")
        )
        scaled = (reward * (1 - config.discount)).astype(np.float32)
        advantage = advantages(scaled, value, failed, timed_out, config.discount, config.smoothing)

        for group in self.optimizer.param_groups:
            group["lr"] = learning_rate
        returns = torch.from_numpy(advantage + value[:-1]).flatten()
        normalised = torch.from_numpy((advantage - advantage.mean()) / (advantage.std() + 1e-8)).flatten()
        seen = observations[:-1]
        divergence = self._learn(seen, means.flatten(0, 1), actions.flatten(0, 1), normalised, returns, noise)
        self.network.normaliser.update(seen.flatten(0, 1))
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
    def _collect(
        self, environment: Environment, noise: float
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor, list[Transition]]:
        observations, means, actions, transitions = [torch.from_numpy(environment.observe())], [], [], []
        with fast_matmul():
            for step in range(self._config.horizon):
                means.append(self._act(observations[-1], step))
                actions.append(means[-1] + noise * torch.randn_like(means[-1]))
                transitions.append(environment.step(actions[-1].numpy()))
                observations.append(torch.from_numpy(environment.observe()))
        return torch.stack(observations), torch.stack(means), torch.stack(actions), transitions

    def _act(self, observation: torch.Tensor, step: int) -> torch.Tensor:
        return self.network.action(observation)

    def _minibatches(
        self, observations: torch.Tensor
    ) -> Iterator[tuple[torch.Tensor, torch.Tensor, torch.Tensor]]:
        """For every epoch: rows of the flattened (steps, N) batch, and their mean actions and values now."""
        network = self.network
        inputs = network.normaliser(observations.flatten(0, 1))
        for _ in range(self._config.epochs):
            for rows in torch.randperm(len(inputs)).chunk(self._config.minibatches):
                with fast_matmul():
                    batch = inputs[rows]
                    mean, value = network.actor(batch).float(), network.critic(batch).float()[:, 0]
                yield rows, mean, value

    def _learn(
        self,
        observations: torch.Tensor,
        old_means: torch.Tensor,
        actions: torch.Tensor,
        advantage: torch.Tensor,
        returns: torch.Tensor,
        noise: float,
    ) -> float:
        """Returns the last minibatch's KL divergence from the policy that collected the batch."""
        config, network = self._config, self.network
        critic = list(network.critic.parameters())
        actor = [weights for name, weights in network.named_parameters() if not name.startswith("critic")]
        old_distance = (actions - old_means).square().sum(dim=1)
        for rows, mean, value in self._minibatches(observations):
            distance = (actions[rows] - mean).square().sum(dim=1)
            ratio = torch.exp((old_distance[rows] - distance) / (2 * noise**2))
            clipped = ratio.clamp(1 - config.clip, 1 + config.clip)
            gain = torch.minimum(ratio * advantage[rows], clipped * advantage[rows])
            loss = config.action_penalty * mean.square().sum(dim=1).mean() - gain.mean()
            self.optimizer.zero_grad()
            (loss + (value - returns[rows]).square().mean()).backward()
            distributed.average_gradients(network)
            torch.nn.utils.clip_grad_norm_(actor, 1.0)
            torch.nn.utils.clip_grad_norm_(critic, 1.0)
            self.optimizer.step()
        return float((mean.detach() - old_means[rows]).square().sum(dim=1).mean() / (2 * noise**2))
