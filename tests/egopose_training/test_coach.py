"""Soft-DTW, and a coach that is trained on a user's own folder of named mistakes."""

import numpy as np
import pytest
import torch

from egopose import Coach, InputError, cli, save_motion
from egopose_analysis.coaching.coach import SHIPPED_MODELS
from egopose_analysis.coaching.networks import Networks
from egopose_training.coaching import mistakes
from egopose_training.coaching.exercises import Example, read_examples
from egopose_training.coaching.lessons import standards_of
from egopose_training.coaching.network import CoachNetwork
from egopose_training.coaching.warping import dtw, soft_dtw
from egopose_training.common.onnx import load_exported
from egopose_training.config import CoachConfig

from ..exercising import squat
from ..walking import as_motion


def line(*values):
    return np.array(values, float)[:, None, None] * [1, 0, 0]


def test_dtw_forgives_timing_alone():
    distances = dtw(line(0, 1, 2, 2), np.array([line(0, 0, 1, 2), line(0, 1, 2, 3)]))
    np.testing.assert_allclose(distances, [0, 1 / 4], atol=2e-3)


def test_soft_dtw_has_the_gradient_of_its_value():
    ours, theirs = torch.randn(2, 2, 5, 2, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    assert torch.autograd.gradcheck(lambda each: soft_dtw(each, theirs, 0.3), ours.requires_grad_())


def test_named_mistakes_are_learned_from_a_folder(tmp_path):
    takes = [
        Example("deep_squat", "correct", f"p{n % 2}", squat(depth=0.9 + 0.04 * n, frames=50 + 6 * n))
        for n in range(5)
    ]
    mistakes.write_folder(tmp_path / "gym", takes[:2] + takes[3:], seed=0)
    (tmp_path / "short.yaml").write_text("coach: {steps: 300, counter_steps: 120, width: 24, batch: 24}")
    options = {"--exercises": "gym", "--work": "work", "--config": "short.yaml"}
    paths = [text for flag, name in options.items() for text in (flag, str(tmp_path / name))]
    assert cli.main(["train", "coach", *paths, "--threads", "1"]) == 0
    coach, rng = Coach(models=tmp_path / "work/models"), np.random.default_rng(5)
    for kind in mistakes.KINDS["deep_squat"]:
        (found,) = coach.review(as_motion(mistakes.with_mistake(rng, takes[2].joints, kind)))
        assert found.mistake == kind
    assert list(Networks(tmp_path / "work/models").standards) == ["deep_squat"]


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ([], "holds no motion"),
        (["squat/a.npz"], "two folders below"),
        (["squat/good/a.npz", "squat/bad/a.npz"], "needs the label `correct`"),
    ],
)
def test_a_folder_in_another_layout_is_explained(tmp_path, files, complaint):
    for name in files:
        save_motion(as_motion(squat()), tmp_path / name)
    with pytest.raises(InputError, match=complaint):
        read_examples(tmp_path)


def test_the_defaults_made_the_shipped_coach_from_all_eight_people():
    manifest = load_exported(SHIPPED_MODELS, "coach", CoachNetwork(21, CoachConfig()))
    assert (
        CoachConfig(**manifest["configuration"]["coach"]) == CoachConfig() and manifest["data"]["people"] == 8
    )


def test_the_shipped_standards_are_what_training_takes_from_the_data(data):
    squats = [each for each in read_examples(data / "exercise/ui_prmd.npz") if each.exercise == "deep_squat"]
    ours, shipped = standards_of(squats)["deep_squat"], Networks(SHIPPED_MODELS).standards["deep_squat"]
    for part in ("movement", "form"):
        np.testing.assert_allclose(
            *(list(getattr(each, part).values()) for each in (ours, shipped)), atol=0.11
        )
