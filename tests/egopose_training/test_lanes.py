"""Long takes through their files, and on to the network window by window."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal

from egopose_motion import rotations, state
from egopose_motion.inputs import flow_features
from egopose_motion.posture import POSTURES
from egopose_training.config import RegressorConfig, RenderConfig, TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation.batches import to_tensors
from egopose_training.estimation.lanes import Lanes
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.estimation.sensor_mix import Mix, video_alone

FRAMES = 50


def take(number, pieces, posture="standing", worn=True):
    """Its climb counts the frames, from a thousand times its number."""
    frames = pieces * FRAMES
    return footage.Take(
        features=np.zeros((frames, flow_features.SIZE)),
        states=np.tile(state.standing(), (frames, 1)),
        camera=np.zeros((frames, 5)),
        housing=np.tile([0, 0, 1.6, *rotations.IDENTITY], (frames, 1)),
        heading=np.zeros(frames),
        climb=1000.0 * number + np.arange(frames),
        postures=np.full(frames, POSTURES.index(posture)),
        worn=worn,
    )


@pytest.fixture
def filmed(tmp_path):
    takes = [take(0, 3, "sitting"), take(1, 1), take(2, 2, worn=False)]
    footage.save_shard(footage.shard_file(tmp_path, "validation", 0), takes, FRAMES)
    config = TrainingConfig(render=RenderConfig(frames=FRAMES, validation_takes=6))
    return footage.load(tmp_path, config, "validation")


def test_pieces_join_into_the_takes_that_were_saved(filmed):
    assert filmed.takes() == [slice(0, 3), slice(3, 4), slice(4, 6)]
    assert_array_equal(filmed.joined(slice(0, 3)).climb, np.arange(150))
    assert not filmed.joined(slice(4, 6)).worn and len(filmed.only(filmed.worn).takes()) == 4


def test_memory_is_kept_through_a_take_and_never_into_or_out_of_a_sit(filmed):
    rng, lanes = np.random.default_rng(0), Lanes(filmed, count=1, window=25, worn_only=True)
    played = [lanes.next(rng, Mix()) for _ in range(200)]
    firsts = np.array([windows[0].climb[0] for windows, _ in played])
    keeps = np.array([keep.item() for _, keep in played])[1:]
    goes_on = np.diff(firsts) == 25
    assert set(firsts // 1000) == {0, 1} and keeps[goes_on].all()
    has_sit = (firsts[:-1] < 1000) | (firsts[1:] < 1000)
    assert not keeps[~goes_on & has_sit].any() and keeps[~goes_on & ~has_sit].any()


def test_windows_with_the_memory_kept_equal_one_long_sequence():
    torch.manual_seed(0)
    network = RegressorNetwork(RegressorConfig(memory=16, encoder=(8,)), 0).eval()
    with torch.no_grad():
        for weights in network.parameters():
            weights += 0.1 * torch.randn_like(weights)  # The slow memories are silent at first.
        features = to_tensors(video_alone(np.random.default_rng(0).normal(size=(2, 40, flow_features.SIZE))))
        empty = torch.zeros(2, network.memory_size)
        whole, _ = network.sequence(features, empty)
        _, memory = network.sequence({name: each[:, :25] for name, each in features.items()}, empty)
        rest, _ = network.sequence({name: each[:, 25:] for name, each in features.items()}, memory)
    assert_allclose(rest.reference, whole.reference[:, 25:], atol=1e-5)
    assert_allclose(rest.situation, whole.situation[:, 25:], atol=1e-5)
