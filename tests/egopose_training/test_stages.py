"""A tiny run of every stage, from BVH files to models that the estimator loads."""

import json
from pathlib import Path

import numpy as np
import pytest
import torch

from egopose import cli
from egopose.demo import demo_walk
from egopose_control import SHIPPED_MODELS
from egopose_control.regression import stepping
from egopose_control.regression.regressor import Regressor
from egopose_control.tracking.tracker import Tracker
from egopose_motion import InputError, body, save_motion
from egopose_motion.inputs import head_features
from egopose_motion.inputs.sensors import IMU
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import read_model
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import load_exported
from egopose_training.config import TrainingConfig
from egopose_training.config_file import load_config
from egopose_training.data import footage
from egopose_training.estimation import inference, policy, regressor, sensor_mix
from egopose_training.recipe_file import load_recipe

TINY = """format_version: 1
render:
  {takes: 20, policy_takes: 20, validation_takes: 20, sketches: 20, spare_sketches: 20, frames: 48,
   routines: {gait: 100}}
regressor: {steps: STEPS, batch: 8, learning_rate: 0.01, window: 48, memory: 32, encoder: [16]}
inertial: {memory: 8, steps: 4, batch: 4}
ppo: {bodies: 8, horizon: 8}
policy:
  hidden: [16]
  clean_tracks: 2
  tracking: {samples: 128}
  estimation: {samples: 1.28e2}
lifter: {steps: 4, batch: 16, compression: 8}
prediction:
  {takes: 4, classifier_steps: 2, tim: {width: 8, blocks: 1, steps: 3},
   keyposes: {clusters: 20, memory: 8, steps: 4, batch: 4, refiner_width: 8, refiner_steps: 3}}
forecast:
  {planner_takes: 20, planner_hidden: 16, planner_steps: 5, plans: 8, baseline_steps: 3,
   schedule: {samples: 128}}
"""


def train(folder, stage, steps=200):
    (folder / "tiny.yaml").write_text(TINY.replace("STEPS", str(steps)))
    options = {"--mocap": "mocap", "--work": "work", "--config": "tiny.yaml"}
    paths = [text for flag, name in options.items() for text in (flag, str(folder / name))]
    return cli.main(["train", stage, *paths, "--threads", "1"])


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    for number, frames in enumerate([slice(0, 360), slice(60, 200), slice(100, 300)]):
        save_motion(body.to_motion(demo_walk.walk()[frames]), folder / "mocap" / f"{number}.bvh")
    assert train(folder, "all") == 0
    return folder


def test_every_stage_leaves_curves_and_the_models_run(trained):
    assert {path.stem for path in (trained / "work").glob("*.png")} == {
        "regressor",
        "inertial",
        "tracking",
        "policy",
        "planner",
        "forecast",
        "erd",
        "aclstm",
        "lifter",
        "tim",
        "keyposes",
        "keypose_refiner",
        "actions",
    }
    manifest = json.loads((trained / "work/models/policy.json").read_text())
    assert (manifest["seed"], manifest["steps"], manifest["data"]["clips"]) == (1, 128, 2)
    tracker = Tracker(trained / "work/models")
    values = footage.load(trained / "work", load_config(trained / "tiny.yaml"), "validation").features[0]
    bodies = [tracker.push(Tick(number / 30, flow=row)) for number, row in enumerate(values)]
    assert np.isfinite([state.qpos for state in bodies[6:]]).all()


def test_the_models_take_an_imu_and_the_planner_names_their_trunk(trained):
    running = Regressor(trained / "work/models")
    assert IMU in running.sensors
    ours, planner = (read_model(trained / "work/models", name)[1] for name in ("regressor", "planner"))
    assert planner["regressor_sha256"] == ours["trunk_sha256"] != ours["sha256"]
    assert planner["regressor_sha256"] in running.checksums


def test_a_config_without_an_inertial_section_is_not_held_to_its_defaults(tmp_path):
    (tmp_path / "config.yaml").write_text("regressor: {look_ahead: 65}")
    assert load_config(tmp_path / "config.yaml").regressor.look_ahead == 65


@pytest.mark.parametrize("tracked", [False, True])
def test_the_policy_trains_on_what_the_running_regressor_gives(trained, tracked):
    config = load_config(trained / "tiny.yaml")
    network = regressor.new_network(config)
    load_exported(trained / "work/models", "regressor", network)
    takes = footage.load(trained / "work", config, "validation").features.astype(np.float32)
    values = takes[np.argmax(takes[..., 12].sum(axis=1))]
    running = Regressor(trained / "work/models")
    qpos = demo_walk.walk()[60:108]
    poses = np.hstack([body.to_motion(qpos).joint("head"), body.head_rotation(qpos)])
    heads = head_features.describe(poses[[0, 0, *range(48)]]) * tracked
    streamed = [
        running.push(Tick(0, flow=row, head=pose if tracked else None))
        for row, pose in zip(values, poses, strict=True)
    ][6:]
    features = sensor_mix.video_alone(values[None]) | {"head": heads[None]}
    batched = inference.estimate(network, features, 6).references[0]
    if not tracked:  # So small a network may glide on still legs, and the running regressor cuts that back.
        check = stepping.StepCheck()
        batched = [stepping.slowed(each[None], check(each))[0] for each in batched]
    np.testing.assert_allclose([estimate.reference for estimate in streamed], batched, atol=1e-4)


def test_a_stage_resumes_and_goes_on_learning(trained):
    config, work = load_config(trained / "tiny.yaml"), trained / "work"
    before = load_network(work, "regressor", regressor.new_network(config))
    assert train(trained, "regressor", steps=400) == 0
    after = load_network(work, "regressor", regressor.new_network(config))
    assert after[0] == before[0]
    assert [row["steps"] for row in after] == [200, 400]
    assert after[1]["training_joints"] < 0.9 * after[0]["training_joints"]


def test_rendering_resumes_with_the_same_takes(trained):
    config, work = load_config(trained / "tiny.yaml"), trained / "work"
    before = footage.load(work, config, "policy")
    (work / "footage/policy_0000.npz").unlink()
    assert train(trained, "render") == 0
    np.testing.assert_array_equal(footage.load(work, config, "policy").states, before.states)


@pytest.mark.parametrize("stage", ["render", "regressor", "inertial", "policy", "export"])
def test_a_stage_out_of_order_names_the_one_before(tmp_path, capsys, stage):
    assert train(tmp_path, stage) == 1
    assert "Run `egopose train" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "stage"), [("regressor", regressor), ("policy", policy)])
def test_the_shipped_recipe_made_the_shipped_models_and_training_can_start_from_them(name, stage, tmp_path):
    network = stage.new_network(TrainingConfig())
    fresh = next(network.parameters()).clone()
    manifest = load_exported(SHIPPED_MODELS, name, network)
    assert not torch.equal(next(network.parameters()), fresh)
    recipe = load_recipe(Path(__file__).parents[2] / "config/training/shipped.yaml")
    assert manifest["recipe"]["rounds"] == json.loads(json.dumps(recipe.record()["rounds"]))
    (tmp_path / "shipped.yaml").write_text(json.dumps(manifest["configuration"]))
    last = [each for each in recipe.rounds if name in each.stages][-1]
    assert load_config(tmp_path / "shipped.yaml") == last.config


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("regresor: {}", "unknown setting regresor. Choose from seed, render"),
        ("ppo: {bodies: 0}", "ppo.bodies must be a whole number of at least 1"),
        ("ppo: {clip: much}", "ppo.clip must be a number"),
        ("ppo: 3", "ppo must hold settings"),
        ("control: {targets: torque}", "offset, absolute"),
        ("policy: {tracking: {noise: [1]}}", "must be a list"),
        ("policy: {rewards: {style: 1}}", "unknown reward 'style'"),
        ("inertial: {window: 45}", "inertial.window must exceed the look-ahead by 40"),
        ("render: {routines: {swim: 1}}", "unknown routine 'swim'"),
        ("format_version: 2", "Upgrade egopose"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_config(tmp_path / "config.yaml")
