"""The regressor, on flow that ends for a moment in a turn."""

import numpy as np
import pytest

from egopose_control.regression.regressor import Regressor
from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.tick import Tick
from egopose_perception.egomotion.stream import FeatureStream

GAP = range(100, 104)  # Ticks.


@pytest.fixture(scope="module")
def walk(demo_frames):
    stream = FeatureStream(hfov=90)
    return np.array([stream.push(each.time, each.image)[0].values for each in demo_frames[:170]])


def followed(walk, rate, gap=GAP):
    """The whole turn and each tick's confidence, with this rate in the three ticks before the gap."""
    flow, regressor = walk.copy(), Regressor()
    flow[GAP.start - 3 : GAP.start, flow_features.ANGULAR_VELOCITY] += [0, 0, rate]
    ticks = [Tick(n / 30, flow=None if n in gap else values) for n, values in enumerate(flow)]
    estimates = list(filter(None, map(regressor.push, ticks)))
    turn = sum(each.reference[state.YAW_RATE] for each in estimates) / 30
    return turn, np.array([each.confidence for each in estimates])


def test_a_turn_goes_on_through_the_gap_and_is_doubted(walk):
    (seen, _), (turn, confidence) = followed(walk, 6.0, gap=()), followed(walk, 6.0)
    assert 0.5 < (turn - seen) / (6.0 * len(GAP) / 30) < 1
    assert confidence[GAP.start : GAP.start + 30].max() < 0.5 < confidence[-1]


def test_the_same_gap_in_a_straight_walk_is_not(walk):
    assert followed(walk, 0.0)[1][GAP.start :].min() > 0.5


def test_ticks_in_runs_give_the_estimates_of_single_ticks_also_around_a_blackout(walk):
    ticks = [Tick(n / 30, flow=None if 65 <= n < 118 else values) for n, values in enumerate(walk)]
    single, in_runs = list(map(Regressor().push, ticks)), Regressor()
    together = [each for first in range(0, 170, 30) for each in in_runs.push_all(ticks[first : first + 30])]
    assert [each is None for each in together] == [each is None for each in single]
    for one, other in zip(filter(None, single), filter(None, together), strict=True):
        np.testing.assert_array_equal(one.references, other.references)
        np.testing.assert_array_equal(one.memory, other.memory)
