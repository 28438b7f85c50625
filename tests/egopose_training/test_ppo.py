import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from egopose_training.common.networks import ActorCritic
from egopose_training.config import PpoConfig
from egopose_training.rl.ppo import Ppo, Transition, advantages

NEVER, MIDDLE = [False] * 3, [False, True, False]


# With rewards 1, 2, 3, values 2, 4, 8, 16 and a discount of 0.5, the one-step errors are 1, 2 and 3.
@pytest.mark.parametrize(
    ("failed", "timed_out", "smoothing", "expected"),
    [
        (NEVER, NEVER, 0.0, [1, 2, 3]),
        (NEVER, NEVER, 0.5, [1 + 2.75 / 4, 2 + 3 / 4, 3]),
        (NEVER, NEVER, 1.0, [1 + 2 / 2 + 3 / 4 + 16 / 8 - 2, 2 + 3 / 2 + 16 / 4 - 4, 3]),
        (MIDDLE, NEVER, 0.5, [1 - 2 / 4, 2 - 4, 3]),
        (NEVER, MIDDLE, 0.5, [1 + 0 / 4, 2 + 4 / 2 - 4, 3]),
        (MIDDLE, MIDDLE, 0.5, [1 - 2 / 4, 2 - 4, 3]),
    ],
    ids=["one step", "smoothed", "whole return", "failure", "time-out", "failure at the time-out"],
)
def test_advantages_by_hand(failed, timed_out, smoothing, expected):
    reward, value = np.array([[1.0, 2, 3]] * 2).T, np.array([[2.0, 4, 8, 16]] * 2).T
    ends = (np.array([flags, NEVER]).T for flags in (failed, timed_out))
    result = advantages(reward, value, *ends, discount=0.5, smoothing=smoothing)
    assert_allclose(result[:, 0], expected)
    assert result[1, 1] == 2 + 0.5 * smoothing * 3, "one episode's end must not reach its neighbour"


class Hilltop:
    """A ball that rolls off a hill unless it is pushed back. Staying on is the only reward."""

    def __init__(self, count):
        self._rng = np.random.default_rng(0)
        self._place, self._age = self._rng.uniform(-0.5, 0.5, count), np.zeros(count, int)

    def observe(self):
        return self._place[:, None].astype(np.float32)

    def step(self, actions):
        self._place, self._age = 1.3 * self._place + 0.5 * actions[:, 0], self._age + 1
        failed, timed_out = np.abs(self._place) > 1, self._age >= 20
        over = failed | timed_out
        self._place[over], self._age[over] = self._rng.uniform(-0.5, 0.5, over.sum()), 0
        return Transition(1.0 - failed, failed, timed_out, {"distance": np.abs(self._place).mean()})


@pytest.mark.parametrize("optimizer", ["adam", "soap"])
def test_ppo_learns_to_balance_and_what_that_is_worth(optimizer):
    torch.manual_seed(0)
    network, environment = ActorCritic(1, 1, (32,)), Hilltop(64)
    ppo = Ppo(network, PpoConfig(horizon=16, discount=0.9, optimizer=optimizer))
    history = [ppo.iterate(environment, noise=0.3, learning_rate=3e-3) for _ in range(40)]
    assert history[0]["failure_rate"] > 0.1 and history[-1]["failure_rate"] < 0.01
    assert history[-1]["distance"] < history[0]["distance"]
    with torch.no_grad():
        action, value = network(torch.tensor([[-0.5], [0.0], [0.5]]))
    assert action[0] > 0.2 and action[2] < -0.2
    # If time-outs counted as failures, this would be about 0.6.
    assert value[1].item() == pytest.approx(1, abs=0.1)
