"""The placer's stage, and its agreement with the placer that runs."""

import numpy as np
import pytest
import torch

from egopose import cli, save_motion
from egopose.demo import demo_walk
from egopose_control import SHIPPED_MODELS
from egopose_control.arms import placer_layout
from egopose_motion import body, rotations
from egopose_motion.io.model_file import Model
from egopose_training.common.onnx import load_exported
from egopose_training.config import HandsConfig, TrainingConfig
from egopose_training.hands import learning


def test_the_loss_places_wrists_as_the_running_placer_does():
    rng = np.random.default_rng(0)
    outputs, wrists = rng.normal(0, 0.3, placer_layout.OUTPUTS), rng.normal(size=(2, 3))
    turned = rotations.rotate(rotations.from_rotvec(outputs[placer_layout.TURN]), wrists)
    wanted = outputs[placer_layout.POSITION] + np.exp(outputs[placer_layout.LOG_DISTANCES, None]) * turned
    placed = learning.placed_wrists(torch.from_numpy(outputs), torch.from_numpy(wrists))
    assert placed.numpy() == pytest.approx(wanted, abs=1e-4)


def test_the_shipped_placer_has_the_default_settings_and_steps_as_it_trained():
    network, model = learning.new_network(TrainingConfig()), Model(SHIPPED_MODELS, "hands")
    manifest = load_exported(SHIPPED_MODELS, "hands", network)
    assert HandsConfig(**manifest["configuration"]["hands"]) == HandsConfig()
    inputs = np.random.default_rng(0).normal(0, 0.3, (1, 5, placer_layout.INPUTS)).astype(np.float32)
    memory = np.zeros((1, model.width("memory")))
    for step in inputs.swapaxes(0, 1):
        outputs, memory = model(inputs=step, memory=memory)
    whole = network.eval().sequence(torch.from_numpy(inputs)).detach().numpy()
    assert outputs == pytest.approx(whole[:, -1], abs=1e-4)


def test_the_stage_runs_on_one_walk_and_exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_motion(body.to_motion(demo_walk.walk()[:360]), tmp_path / "mocap/walk.bvh")
    (tmp_path / "tiny.yaml").write_text(
        "hands: {takes: 3, validation_takes: 1, memory: 8, steps: 3, batch: 2}"
    )
    for stage in ("retarget", "hands"):
        options = ["--mocap", "mocap", "--work", "work", "--config", "tiny.yaml", "--threads", "1"]
        assert cli.main(["train", stage, *options]) == 0
    model = Model(tmp_path / "work/models", "hands")
    assert model.width("inputs") == placer_layout.INPUTS and model.width("memory") == 16
    assert 0 < model.manifest["scores"]["validation_wrists"] < 1
