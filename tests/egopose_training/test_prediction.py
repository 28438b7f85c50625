"""The predictors' networks, and the benchmark's protocol."""

import numpy as np
import pytest
import torch

from egopose_analysis.prediction.predictor import SHIPPED_MODELS
from egopose_motion import InputError
from egopose_training.common.graph_network import GraphLayer
from egopose_training.common.onnx import load_exported
from egopose_training.config import TrainingConfig
from egopose_training.config_file import load_config
from egopose_training.prediction import cmu, cmu_benchmark, keyposes, tim
from egopose_training.prediction.keypose_network import choose
from egopose_training.prediction.tim_network import TemporalInception


def test_the_inception_module_has_the_papers_size_and_folds_into_one_matrix():
    module, trajectories = TemporalInception(10), torch.randn(5, 10)
    assert module(trajectories).shape == (5, 223)
    torch.testing.assert_close(trajectories @ module(torch.eye(10)), module(trajectories), atol=1e-4, rtol=0)


def test_a_graph_layer_is_a_h_w():
    layer, features = GraphLayer(6, 4, 3), torch.randn(6, 2, 4)
    expected = torch.einsum("mn,nbi,io->mbo", layer.adjacency, features, layer.weight) + layer.bias
    torch.testing.assert_close(layer(features), expected)


def test_labels_are_drawn_by_their_chances():
    chances, dice = torch.tensor([0.2, 0.5, 0.3]), (torch.arange(100)[:, None] + 0.5) / 100
    assert choose(chances.log().expand(100, 3), dice).bincount().tolist() == [20, 50, 30]


@pytest.mark.parametrize(
    ("name", "new"),
    [("tim", tim.new_network), ("keyposes", keyposes.new_network), ("keypose_refiner", keyposes.new_refiner)],
)
def test_the_defaults_made_the_shipped_models_and_training_can_start_from_them(name, new, tmp_path):
    manifest = load_exported(SHIPPED_MODELS, name, new(TrainingConfig()))
    (tmp_path / "shipped.yaml").write_text(str(manifest["configuration"]))
    assert load_config(tmp_path / "shipped.yaml").prediction == TrainingConfig().prediction


def test_the_benchmarks_walker_has_knees_and_a_frozen_pose_scores_as_the_paper_implies(data):
    skeleton = cmu.read_skeleton(data / "mocap")
    (take,) = [take for take in cmu.read_takes(data / "prediction/test") if take.action == "walking"]
    hip, knee, ankle = (
        cmu.positions(skeleton, take.rotations)[:, skeleton.index(f"Left{n}")]
        for n in ("UpLeg", "Leg", "Foot")
    )
    assert (np.cross(knee - hip, ankle - knee)[:, 0] > -1e-6).all()  # The knee never bends forwards.
    assert len(cmu.moving_joints(skeleton)[0]) == 25
    errors = cmu_benchmark.errors(skeleton, take, cmu_benchmark.frozen)
    assert (
        (np.diff(errors) > 0).all() and (errors > cmu_benchmark.PAPER["walking"][0]).all() and errors[0] < 20
    )


@pytest.mark.parametrize(("separator", "point"), [(",", "."), (";", ","), ("\t", "."), ("\t", ",")])
def test_the_benchmarks_rows_are_read_as_spreadsheets_save_them(tmp_path, separator, point):
    row = separator.join(["0", "0", f"0{point}5"] * 39)
    (tmp_path / "walking").mkdir()
    (tmp_path / "walking/a.TXT").write_text(f"a title\r\n{row}\r\n\r\n{row}\r\n", encoding="utf-16")
    np.testing.assert_allclose(
        cmu.read_takes(tmp_path)[0].rotations[0, 1], [np.cos(0.25), 0, 0, -np.sin(0.25)]
    )
    (tmp_path / "walking/a.TXT").write_text(f"{row}\n{row[:50]}\n")
    with pytest.raises(InputError, match="line 2: a row needs 117"):
        cmu.read_takes(tmp_path)
