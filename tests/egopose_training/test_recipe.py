"""`egopose train recipe`, on the quick stages of the tools."""

import json

import onnx
import pytest

from egopose import InputError, cli, save_motion
from egopose.demo import demo_walk
from egopose_motion import body
from egopose_motion.io.model_file import read_model
from egopose_training import stages
from egopose_training.config_file import load_config
from egopose_training.recipe_file import load_recipe

RECIPE = """
format_version: 1
lifter: {steps: 2, batch: 16, compression: 8}
prediction: {takes: 4, tim: {width: 8, blocks: 1, steps: 2}}
rounds:
  - {name: data, stages: [retarget]}
  - {name: rough, stages: [lifter, tim, export]}
  - name: fine
    stages: [lifter, export]
    settings: {lifter: {steps: 3, learning_rate: 1e-7}, seed: 2}
"""


def train(folder, recipe=RECIPE):
    (folder / "recipe.yaml").write_text(recipe)
    options = {"--mocap": "mocap", "--work": "work", "--config": "recipe.yaml"}
    paths = [text for flag, name in options.items() for text in (flag, str(folder / name))]
    return cli.main(["train", "recipe", *paths, "--threads", "1"])


@pytest.fixture
def folder(tmp_path):
    save_motion(body.to_motion(demo_walk.walk()[:360]), tmp_path / "mocap/walk.bvh")
    return tmp_path


def weights(models):
    tensors = onnx.load_from_string(read_model(models, "lifter")[0]).graph.initializer
    return onnx.numpy_helper.to_array(max(tensors, key=lambda tensor: len(tensor.raw_data)))


def test_rounds_share_their_clips_and_hand_their_models_on(folder):
    assert train(folder) == 0
    work = folder / "work"
    for name in ("clips.npz", "footage"):
        assert (work / "fine" / name).resolve() == (work / "data" / name).resolve()
    assert weights(work / "fine/models") == pytest.approx(weights(work / "rough/models"), abs=1e-4)
    for model, last_round in (("lifter", "fine"), ("tim", "rough")):
        graph, manifest = read_model(work / "models", model)
        assert graph == read_model(work / last_round / "models", model)[0]
        assert [each["name"] for each in manifest["recipe"]["rounds"]] == ["data", "rough", "fine"]
    lifter = read_model(work / "models", "lifter")[1]["configuration"]["lifter"]
    assert (lifter["steps"], lifter["compression"]) == (3, 8)


def test_a_rerun_resumes_and_refuses_a_round_whose_start_has_changed(folder, monkeypatch, capsys):
    assert train(folder) == 0
    ran, run = [], stages.run
    monkeypatch.setattr(stages, "run", lambda job, name: (ran.append((job.work.name, name)), run(job, name)))
    progress = folder / "work/fine/round.json"
    progress.write_text(json.dumps(json.loads(progress.read_text()) | {"done": ["lifter"]}))
    assert train(folder) == 0
    assert ran == [("fine", "export")]

    assert train(folder, RECIPE.replace("steps: 2, batch", "steps: 4, batch")) == 1
    assert "fine started from other models" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 3", "needs `rounds`"),
        ("rounds: [first]", "round 1 may hold only"),
        ("rounds: [{name: a, stage: [tim]}]", "round 1 may hold only"),
        ("rounds: [{name: ../a, stages: [tim]}]", "round 1 needs a `name`"),
        ("rounds: [{name: models, stages: [tim]}]", "round 1 needs a `name`"),
        ("rounds: [{name: a}]", "round a needs `stages`"),
        ("rounds: [{name: a, stages: [all]}]", "unknown stage 'all'. Choose from retarget"),
        ("rounds: [{name: a, stages: [tim]}, {name: A, stages: [tim]}]", "two rounds are named a"),
        ("rounds: [{name: a, stages: [tim], settings: [3]}]", "`settings` must hold"),
        ("rounds: [{name: a, stages: [tim], settings: {sed: 3}}]", "round a: unknown setting sed"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_place(text, message, tmp_path):
    (tmp_path / "recipe.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "recipe.yaml")


def test_only_the_recipe_command_takes_a_recipe_and_it_needs_one(tmp_path, capsys):
    (tmp_path / "recipe.yaml").write_text(RECIPE)
    with pytest.raises(InputError, match="egopose train recipe"):
        load_config(tmp_path / "recipe.yaml")
    assert cli.main(["train", "recipe", "--work", str(tmp_path)]) == 1
    assert "--config" in capsys.readouterr().err
