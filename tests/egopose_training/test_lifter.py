"""The lifter's training data and networks."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from egopose.demo import demo_walk
from egopose_motion import body, metrics, state
from egopose_motion.io.model_file import Model
from egopose_perception.lifting import figure
from egopose_perception.lifting.network import SHIPPED_MODELS
from egopose_training.common.onnx import load_exported
from egopose_training.config import LifterConfig, TrainingConfig
from egopose_training.data import clip_index, mocap
from egopose_training.lifting import hiding, learning
from egopose_training.lifting.network import LifterNetwork
from egopose_training.lifting.poses import Poses

from ..detecting import WALK

QPOS = demo_walk.walk()[:120]
CLIP = mocap.Clip(
    clip_index.Entry("a", "a", "train", "walk"),
    state.from_qpos(QPOS),
    True,
    metrics.local_pose(body.to_motion(QPOS)),
)


def test_the_wanted_outputs_give_the_wanted_joints():
    batch = Poses([CLIP]).draw(np.random.default_rng(0), 50, varied=False)
    assert_allclose(learning.limb_joints(torch.from_numpy(batch.outputs).float()), batch.limbs, atol=1e-5)


def test_the_trunk_hides_a_hand_behind_it_and_not_one_in_front():
    points = np.repeat(WALK[:1] - WALK[0, 0] + [4, 0, 0], 2, axis=0)
    points[:, 5] = points[0, [0, 3, 6, 9]].mean(axis=0) * np.array([[1.1], [0.9]])
    assert hiding.self_occluded(points)[:, 5].tolist() == [True, False]


@pytest.mark.parametrize("shared_blocks", [0, 2])
def test_lambda_shrinks_the_network_and_a_prior_picks_the_ensemble(shared_blocks):
    large, small = (LifterNetwork(LifterConfig(each, shared_blocks)) for each in (1, 2))
    assert sum(p.numel() for p in small.parameters()) < 0.55 * sum(p.numel() for p in large.parameters())
    inputs = torch.from_numpy(Poses([CLIP]).draw(np.random.default_rng(0), 4).inputs)
    together = small.by_class(inputs, torch.tensor([2, 0, 3, 0]))[0]
    for row, wanted in enumerate([2, 0, 3, 0]):
        outputs, chosen = small(inputs[row : row + 1], 100 * torch.eye(4)[[wanted]])
        assert chosen == wanted and torch.allclose(outputs[0], together[row], atol=0.02)


def test_a_short_run_learns(tmp_path, monkeypatch):
    monkeypatch.setattr(mocap, "load_clips", lambda *_: [CLIP])
    config = replace(
        TrainingConfig(), lifter=LifterConfig(compression=4, steps=200, batch=64, learning_rate=4e-3)
    )
    network, batch = (
        learning.new_network(config),
        Poses([CLIP]).draw(np.random.default_rng(1), 200, varied=False),
    )

    def error():
        joints = learning.limb_joints(network.by_class(torch.from_numpy(batch.inputs))[0]).detach().numpy()
        return np.linalg.norm(joints - batch.limbs, axis=-1).mean()

    before = error()
    learning.run(tmp_path, config, network)
    assert error() < 0.6 * before


def test_training_can_start_from_the_shipped_model_which_the_defaults_made():
    network = learning.new_network(TrainingConfig())
    manifest = load_exported(SHIPPED_MODELS, "lifter", network)
    assert LifterConfig(**manifest["configuration"]["lifter"]) == LifterConfig()
    assert manifest["steps"] == LifterConfig().steps
    inputs, prior = (
        Poses([CLIP]).draw(np.random.default_rng(0), 1).inputs,
        np.zeros((1, len(figure.ORIENTATIONS))),
    )
    ours = network(torch.from_numpy(inputs), torch.zeros(prior.shape))[0].detach()
    assert_allclose(Model(SHIPPED_MODELS, "lifter")(nsdm=inputs, prior=prior)[0], ours, atol=1e-4)
