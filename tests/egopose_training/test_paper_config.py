"""A few steps of every stage with the paper's encoder, context, body, targets and reward."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from egopose import Estimator, cli
from egopose.demo import demo_walk
from egopose_control.regression.regressor import Regressor
from egopose_motion import body, save_motion
from egopose_motion.inputs.tick import Tick
from egopose_training.common.onnx import load_exported
from egopose_training.config_file import load_config
from egopose_training.data import footage
from egopose_training.estimation import inference, regressor, sensor_mix
from egopose_training.estimation.resnet import resnet18

PAPER = Path(__file__).parents[2] / "config/training/paper.yaml"
SHORTER = {
    "render": {"takes": 20, "policy_takes": 20, "validation_takes": 20, "frames": 50, "flow_image": 16},
    "regressor": {"steps": 2},
    "ppo": {"bodies": 4, "horizon": 4},
    "policy": {"clean_tracks": 2},
}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("paper"), yaml.safe_load(PAPER.read_text())
    for section, changes in SHORTER.items():
        settings[section] |= changes
    for stage in ("tracking", "estimation"):
        settings["policy"][stage]["samples"] = 32
    (folder / "short.yaml").write_text(json.dumps(settings))
    save_motion(body.to_motion(demo_walk.walk()), folder / "mocap/walk.bvh")
    options = [
        "--mocap",
        folder / "mocap",
        "--work",
        folder,
        "--config",
        folder / "short.yaml",
        "--threads",
        1,
    ]
    for stage in ("retarget", "render", "regressor", "tracking", "policy", "export"):
        assert cli.main(["train", stage, *map(str, options)]) == 0
    return folder


def test_the_encoder_has_the_published_size_of_resnet_18():
    assert sum(weights.numel() for weights in resnet18(3, 1000).parameters()) == 11_689_512


def test_the_file_selects_the_papers_column():
    config = load_config(PAPER)
    assert (config.regressor.context, config.regressor.look_ahead) == ("bidirectional", 10)
    assert (config.control.targets, config.control.body, 30 * config.control.substeps) == (
        "absolute",
        "paper",
        450,
    )
    assert [weight for weight in config.policy.rewards.values() if weight] == [0.5, 0.3, 0.1, 0.1]


def test_the_exported_regressor_streams_what_it_was_trained_to_give(work):
    config = load_config(work / "short.yaml")
    network, running = regressor.new_network(config), Regressor(work / "models")
    load_exported(work / "models", "regressor", network)
    takes = footage.load(work, config, "validation").features.astype(np.float32)
    values = takes[np.argmax(takes[..., 12].sum(axis=1))]
    streamed = [running.push(Tick(0, flow=row)) for row in values][10:]
    batched = inference.estimate(network, sensor_mix.video_alone(values[None]), 10).references[0]
    np.testing.assert_allclose([estimate.reference for estimate in streamed], batched, atol=1e-3)


def test_the_models_estimate_a_video_without_assist(work):
    estimator = Estimator(hfov=90, models=work / "models")
    scene = np.random.default_rng(0).integers(0, 255, (30, 50), np.uint8).repeat(4, 0).repeat(4, 1)
    pushed = [estimator.push(frame / 30, scene[:, frame : frame + 160]) for frame in range(20)]
    assert [len(bodies) for bodies in pushed] == [0] * 10 + [1] * 10
    motion = estimator.to_motion([bodies[0] for bodies in pushed[10:]])
    assert np.isfinite(motion.positions).all() and not motion.extras["vision_lost"].any()
    assert not motion.extras["assist"].any()
