import numpy as np
import pytest
import torch

from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_control.sim.config import ControlConfig
from egopose_motion import state
from egopose_training.config import PpoConfig, TrainingConfig
from egopose_training.estimation import policy
from egopose_training.forecasting import calibration, moments
from egopose_training.forecasting.policy import ForecastEnvironment, new_network
from egopose_training.forecasting.recurrent import RecurrentPpo
from egopose_training.rl.environment import clean_track

from ..egopose_motion.samples import walk

ACTION_SIZE, OBSERVATION_SIZE = ControlConfig().action_size, ControlConfig().observation_size


def environment(weights, frames=10, count=4):
    track = clean_track(np.tile(state.standing(), (frames + 2, 1)))
    return ForecastEnvironment([track], count, ControlConfig(), weights, np.random.default_rng(0), 1.0)


def test_the_forecast_weights_are_the_papers():
    weights = TrainingConfig().forecast.rewards
    assert [weights[name] for name in ("pose", "end_effector", "root_pose", "root_velocity")] == [
        0.3,
        0.5,
        0.1,
        0.1,
    ]


@pytest.mark.parametrize(("term", "expected"), [("pose", np.linspace(0.9, 0, 10)), ("heading", np.ones(10))])
def test_only_the_imitation_reward_decays(term, expected):
    world = environment({term: 1.0})
    steps = [world.step(np.zeros((4, ACTION_SIZE))) for _ in range(10)]
    assert [step.reward.mean() for step in steps] == pytest.approx(expected, abs=0.03)
    assert [step.timed_out.all() for step in steps] == [False] * 9 + [True]
    assert not world.observe()[:, -1].any()


def test_the_context_is_frozen():
    estimated = np.random.default_rng(0).normal(size=(1, reference.SIZE))
    references = plan.to_references(state.from_qpos(walk(96))[None], estimated)
    assert (references[0, :, reference.CONTEXT] == estimated[0, reference.CONTEXT]).all()


@pytest.mark.parametrize(("recent_speed", "planned"), [(1.5, [1.5, 1.8]), (0.5, [1.0, 1.3])])
def test_only_a_steady_pace_overrides_the_plan_and_samples_keep_their_spread(recent_speed, planned):
    states = np.zeros((2, 96, state.SIZE))
    states[..., state.FORWARD] = [[1.0], [1.3]]
    held = plan.keep_pace(states, states[:1], np.tile([recent_speed, 1.5, 0, 0], (2, 1)))
    assert held[:, -1, state.FORWARD] == pytest.approx(planned)
    np.testing.assert_array_equal(held[:, :30], states[:, :30])


def test_the_mirror_images_plan_moves_the_travel_alone_and_samples_keep_their_spread():
    states = np.tile(state.from_qpos(walk(96)), (2, 1, 1))
    states[..., state.FORWARD], states[..., state.YAW_RATE] = [[1.0], [1.3]], 0.4
    mirrored = np.zeros((96, state.SIZE))
    mirrored[:, state.FORWARD], mirrored[:, state.YAW_RATE] = 1.2, -0.2
    moved = plan.blend_with_mirrored(states, mirrored)
    assert moved[:, 50, state.FORWARD] == pytest.approx([1.1, 1.4])
    assert moved[:, 50, state.YAW_RATE] == pytest.approx([0.3, 0.3])
    np.testing.assert_array_equal(moved[..., state.ANGLES], states[..., state.ANGLES])


def test_the_recurrent_policy_starts_as_the_estimator():
    estimator, network = policy.new_network(TrainingConfig(seed=2)), new_network(TrainingConfig())
    estimator.normaliser.update(torch.randn(50, OBSERVATION_SIZE) + 1)
    network.start_from(estimator)
    seen = torch.randn(5, OBSERVATION_SIZE + 1)
    action, _ = network(seen, torch.randn(5, network.memory_size))
    torch.testing.assert_close(action, estimator.action(seen[:, :-1]))


def test_learning_replays_the_memory_that_acted_across_episodes_and_batches():
    network = new_network(TrainingConfig())
    torch.nn.init.normal_(network.read.weight, std=3)
    learner, world = (
        RecurrentPpo(network, PpoConfig(bodies=4, horizon=14, minibatches=2)),
        environment({"pose": 1}),
    )
    for _ in range(2):
        rollout = learner._collect(world, noise=0.3)
        observations = rollout.observations
        means = rollout.mean_actions
    for rows, mean, _ in learner._minibatches(observations[:-1]):
        torch.testing.assert_close(
            mean, means.flatten(0, 1)[rows], atol=0.03 * means.abs().max().item(), rtol=0
        )


def test_the_stride_rate_of_a_walk_is_found():
    future = torch.tensor(state.from_qpos(walk(96)), dtype=torch.float32)[None]
    rate, swing = moments.stride_rates(future, torch.ones(1, 96))
    assert rate.item() == pytest.approx(1.0, abs=0.03)
    assert swing.item() > 0.3


def test_the_radius_covers_those_who_set_off_without_widening_a_walkers():
    rng = np.random.default_rng(0)
    paces = np.repeat([0.0, 1.3, 3.0], [100, 1800, 100])
    ratios = np.tile(rng.random(2000) * np.interp(paces, (0, 1.3, 3), (3, 1, 0.2)), (plan.HORIZON, 1)).T
    rest, stroll, walk, run = calibration.factors_for(ratios, paces)
    assert (ratios <= rest)[paces == 0].mean() == pytest.approx(0.9, abs=0.02)
    assert (ratios <= walk)[paces == 1.3].mean() == pytest.approx(0.92, abs=0.03)
    np.testing.assert_allclose([stroll, run], np.quantile(ratios, 0.9), atol=0.01)
    np.testing.assert_allclose(calibration.factors_for(ratios[:1], paces[:1]), ratios[0, 0])
