"""The forecast policy, which remembers its own rollout, and PPO through time for it."""

from collections.abc import Iterator, Sequence

import torch
from torch import nn

from egopose_control.sim.config import ControlConfig
from egopose_motion import state
from egopose_training.common.networks import ActorCritic, fast_matmul
from egopose_training.config import PpoConfig
from egopose_training.rl.ppo import Ppo


class RecurrentActorCritic(ActorCritic):
    """The estimator's network, with the rollout's progress as an input, and a GRU over the body's states."""

    def __init__(self, control: ControlConfig, hidden: Sequence[int], memory_size: int) -> None:
        super().__init__(control.observation_size + 1, control.action_size, hidden)
        self.memory_size = memory_size
        self.admit, self.recall = (
            nn.Linear(state.SIZE, 3 * memory_size),
            nn.Linear(memory_size, 3 * memory_size),
        )
        self.read = nn.Linear(memory_size, hidden[0], bias=False)
        nn.init.zeros_(self.read.weight)

    @torch.no_grad()
    def start_from(self, estimator: ActorCritic) -> None:
        """Acts exactly as `estimator` does, until it learns otherwise."""
        own = self.state_dict()
        for name, tensor in estimator.state_dict().items():
            if own[name].shape == tensor.shape:
                own[name].copy_(tensor)
            else:
                own[name][..., :-1] = tensor
                own[name][..., -1] = {"normaliser.mean": 0.5, "normaliser.variance": 1 / 12}.get(name, 0.0)

    def remember(self, admitted: torch.Tensor, memory: torch.Tensor) -> torch.Tensor:
        (forget, keep, fresh), (own_forget, own_keep, own) = (
            gates.float().split(self.memory_size, dim=-1) for gates in (admitted, self.recall(memory))
        )
        fresh = torch.tanh(fresh + torch.sigmoid(forget + own_forget) * own)
        return fresh + torch.sigmoid(keep + own_keep + 1.5) * (memory - fresh)

    def act(self, inputs: torch.Tensor, memory: torch.Tensor) -> torch.Tensor:
        """From normalised inputs, and the memory that includes them."""
        return self.actor[1:](self.actor[0](inputs) + self.read(memory)).float()

    def forward(self, observation: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:  # type: ignore[override]
        inputs = self.normaliser(observation)
        memory = self.remember(self.admit(inputs[..., : state.SIZE]), memory)
        return self.act(inputs, memory), memory


class RecurrentPpo(Ppo):
    """A progress of zero marks a new episode, and clears the memory."""

    network: RecurrentActorCritic

    def __init__(self, network: RecurrentActorCritic, config: PpoConfig) -> None:
        super().__init__(network, config)
        self._memory = self._first_memory = torch.zeros(config.bodies, network.memory_size)

    def _act(self, observation: torch.Tensor, step: int) -> torch.Tensor:
        if step == 0:
            self._first_memory = self._memory
        action, self._memory = self.network(observation, self._memory * (observation[:, -1:] > 0))
        return action

    def _minibatches(
        self, observations: torch.Tensor
    ) -> Iterator[tuple[torch.Tensor, torch.Tensor, torch.Tensor]]:
        network, (steps, bodies, _) = self.network, observations.shape
        inputs, ongoing = network.normaliser(observations), observations[..., -1:] > 0
        for _ in range(self._config.epochs):
            for chosen in torch.randperm(bodies).chunk(self._config.minibatches):
                batch, memories = inputs[:, chosen], [self._first_memory[chosen]]
                for admitted, kept in zip(
                    network.admit(batch[..., : state.SIZE]), ongoing[:, chosen], strict=True
                ):
                    memories.append(network.remember(admitted, memories[-1] * kept))
                with fast_matmul():
                    mean, value = network.act(batch, torch.stack(memories[1:])), network.critic(batch).float()
                yield (
                    (torch.arange(steps)[:, None] * bodies + chosen).flatten(),
                    mean.flatten(0, 1),
                    value.flatten(),
                )
