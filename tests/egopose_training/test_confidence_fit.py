"""The fit of the confidence to expected and true errors."""

import numpy as np
import pytest
import torch

from egopose import InputError
from egopose.demo import demo_walk
from egopose_control.regression import reference
from egopose_control.regression.confidence import ErrorScale
from egopose_control.regression.regressor import Regressor
from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import Model, read_model, save_model
from egopose_training import stages
from egopose_training.config import RegressorConfig, RenderConfig, TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation import confidence, regressor
from egopose_training.estimation.export import regressor_graph
from egopose_training.estimation.losses import pose_error
from egopose_training.job import Job

FRAMES = 60
CONFIG = TrainingConfig(
    render=RenderConfig(validation_takes=2, frames=FRAMES),
    regressor=RegressorConfig(memory=32, encoder=(16,)),
)


@pytest.fixture
def job(tmp_path):
    """An untrained regressor, one worn validation take of two pieces, and one that nobody wears."""
    graph = regressor_graph(regressor.new_network(CONFIG), with_situation=True)
    save_model(tmp_path / "models", "regressor", graph, {"look_ahead": 6, "situation": True})
    frames = 2 * FRAMES
    features = np.random.default_rng(0).normal(0, 0.3, (frames, flow_features.SIZE))
    features[:, flow_features.SEEN] = 1
    parts = {
        "features": features,
        "states": state.from_qpos(demo_walk.walk()[:frames]),
        "camera": np.zeros((frames, 5)),
        "housing": np.zeros((frames, 7)),
        **{name: np.zeros(frames) for name in ("heading", "climb", "postures")},
    }
    takes = [footage.Take(**parts, worn=worn) for worn in (True, False)]
    footage.save_shard(footage.shard_file(tmp_path, "validation", 0), takes, FRAMES)
    return Job(tmp_path, CONFIG, 1)


def test_the_fit_finds_the_scale_that_drew_the_errors():
    rng = np.random.default_rng(0)
    expected = np.exp(rng.normal(np.log(0.12), 0.6, 60_000))
    acceptable = rng.random(len(expected)) < 1 / (1 + (expected / 0.19) ** 2.5)
    found = confidence.fit(expected, np.where(acceptable, 0.19, 0.21), ErrorScale())
    assert (found.half_error_m, found.slope) == pytest.approx((0.19, 2.5), rel=0.04)


def test_a_few_easy_frames_leave_the_starting_scale_nearly_as_it_was():
    found = confidence.fit(np.full(300, 0.05), np.full(300, 0.05), ErrorScale(0.18, 4.0))
    assert (found.half_error_m, found.slope) == pytest.approx((0.18, 4.0), rel=0.15)


def test_the_errors_are_those_of_the_running_regressor(job):
    takes = footage.load(job.work, CONFIG, "validation")
    expected, true = confidence.errors_on(Model(job.models, "regressor"), takes, np.random.default_rng(0))
    worn, running = takes.joined(takes.takes()[0]), Regressor(job.models)
    estimates = [running.push(Tick(0.0, flow=row.astype(np.float32))) for row in worn.features][6:]
    assert expected == pytest.approx([each.expected_error for each in estimates], rel=1e-4)
    states = torch.tensor(np.array([each.reference[reference.STATE] for each in estimates])).float()
    assert true == pytest.approx(pose_error(states, torch.tensor(worn.states[:-6])).numpy(), abs=1e-4)


def test_the_stage_changes_only_the_manifests_confidence(job):
    graph, before = read_model(job.models, "regressor")
    stages.run(job, "confidence")
    same_graph, after = read_model(job.models, "regressor")
    assert ErrorScale.from_manifest(after) != ErrorScale()
    assert (same_graph, after) == (graph, before | {"confidence": after["confidence"]})


def test_fine_tuning_without_validation_takes_keeps_the_starting_numbers(job):
    graph, manifest = read_model(job.models, "regressor")
    fitted = {"half_error_m": 0.17, "slope": 3.0}
    save_model(job.work / "start", "regressor", graph, manifest | {"confidence": fitted})
    takes = footage.load(job.work, CONFIG, "validation")
    training = [takes.joined(slice(piece, piece + 1)) for piece in (0, 1)]
    footage.shard_file(job.work, "validation", 0).unlink()
    footage.save_pairs(job.work, training, training[:1])
    stages.run(Job(job.work, CONFIG, 1, start_from=job.work / "start"), "confidence")
    assert read_model(job.models, "regressor")[1]["confidence"] == fitted


def test_the_stage_needs_an_exported_regressor(tmp_path):
    with pytest.raises(InputError, match="train export"):
        stages.run(Job(tmp_path, CONFIG, 1), "confidence")
