"""The forecast policy, which remembers its own rollout, and PPO through time for it."""

from collections.abc import Iterator, Sequence

import torch
from torch import nn

from egopose_control.sim.config import ControlConfig
from egopose_motion import state
from egopose_training.common.networks import ActorCritic, fast_matmul
from egopose_training.config import PpoConfig
from egopose_training.rl.ppo import Minibatch, Ppo

_PROGRESS = slice(-1, None)  # The observation's last column.
_PROGRESS_STATISTICS = {"normaliser.mean": 0.5, "normaliser.variance": 1 / 12}  # Uniform from 0 to 1.
_UPDATE_GATE_BIAS = 1.5  # The GRU starts out keeping most of its memory.


class RecurrentActorCritic(ActorCritic):
    """The estimator's network, with the rollout's progress as an input, and a GRU over the body's states."""

    def __init__(self, control: ControlConfig, hidden: Sequence[int], memory_size: int) -> None:
        super().__init__(control.observation_size + 1, control.action_size, hidden)
        self.memory_size = memory_size
        # The GRU's three gates from its input and from its memory, and its memory into the actor.
        self.admit = nn.Linear(state.SIZE, 3 * memory_size)
        self.recall = nn.Linear(memory_size, 3 * memory_size)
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
                own[name][..., -1] = _PROGRESS_STATISTICS.get(name, 0.0)

    def remember(self, admitted: torch.Tensor, memory: torch.Tensor) -> torch.Tensor:
        """One step of the GRU, from the output of `admit`."""
        input_reset, input_update, input_candidate = admitted.float().split(self.memory_size, dim=-1)
        own_reset, own_update, own_candidate = self.recall(memory).float().split(self.memory_size, dim=-1)
        candidate = torch.tanh(input_candidate + torch.sigmoid(input_reset + own_reset) * own_candidate)
        update = torch.sigmoid(input_update + own_update + _UPDATE_GATE_BIAS)
        return candidate + update * (memory - candidate)

    def act(self, inputs: torch.Tensor, memory: torch.Tensor) -> torch.Tensor:
        """From normalised inputs, and the memory that includes them."""
        return self.actor[1:](self.actor[0](inputs) + self.read(memory)).float()

    def forward(self, observation: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:  # type: ignore[override]
        inputs = self.normaliser(observation)
        memory = self.remember(self.admit(inputs[..., : state.SIZE]), memory)
        return self.act(inputs, memory), memory


class RecurrentPpo(Ppo):
    """PPO that backpropagates through time. A progress of zero marks a new episode, and clears the memory."""

    network: RecurrentActorCritic

    def __init__(self, network: RecurrentActorCritic, config: PpoConfig) -> None:
        super().__init__(network, config)
        self._memory = self._first_memory = torch.zeros(config.bodies, network.memory_size)

    def _act(self, observation: torch.Tensor, step: int) -> torch.Tensor:
        if step == 0:
            self._first_memory = self._memory
        ongoing = observation[:, _PROGRESS] > 0
        action, self._memory = self.network(observation, torch.where(ongoing, self._memory, 0))
        return action

    def _minibatches(self, observations: torch.Tensor) -> Iterator[Minibatch]:
        """Each holds all the steps of some bodies."""
        network = self.network
        steps, bodies, _ = observations.shape
        inputs = network.normaliser(observations)
        ongoing = observations[..., _PROGRESS] > 0
        for _ in range(self._config.epochs):
            for chosen in torch.randperm(bodies).chunk(self._config.minibatches):
                batch = inputs[:, chosen]
                memories = [self._first_memory[chosen]]
                for admitted, kept in zip(
                    network.admit(batch[..., : state.SIZE]), ongoing[:, chosen], strict=True
                ):
                    memories.append(network.remember(admitted, torch.where(kept, memories[-1], 0)))
                with fast_matmul():
                    mean = network.act(batch, torch.stack(memories[1:]))
                    value = network.critic(batch).float()
                rows = torch.arange(steps)[:, None] * bodies + chosen
                yield Minibatch(rows=rows.flatten(), mean_actions=mean.flatten(0, 1), values=value.flatten())
