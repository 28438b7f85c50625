"""The comparison table, on the demo clip."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from egopose import Estimator, InputError
from egopose.benchmarks import rendered, table
from egopose.benchmarks.held_out import Trial
from egopose.demo import demo_walk
from egopose_control import SHIPPED_MODELS
from egopose_control.regression.regressor import Regressor
from egopose_control.tracking import head_orientation
from egopose_motion import body, save_motion, state
from egopose_training.config import PpoConfig, TrainingConfig
from egopose_training.estimation import ablations


def test_the_regressor_alone_is_its_own_pose_and_nothing_is_simulated(demo_frames, demo_ticks):
    motion, regressor = Estimator(hfov=90, mode="regressor").run(demo_frames[:120]), Regressor()
    estimates = [regressor.push(tick) for tick in demo_ticks[:120]][6:]
    angles = np.clip([estimate.reference[state.ANGLES] for estimate in estimates], body.LOW, body.HIGH)
    assert (
        np.abs(np.delete(motion.extras["qpos"][:114, 7:] - angles, head_orientation.NECK, axis=1)).max()
        < 1e-6
    )
    assert not any(motion.extras[key].any() for key in ("simulated", "assist", "reset"))


@pytest.fixture(scope="module")
def policies(tmp_path_factory):
    folder, config = tmp_path_factory.mktemp("ablations"), TrainingConfig(ppo=PpoConfig(bodies=4, horizon=4))
    save_motion(body.to_motion(demo_walk.walk()), folder / "mocap/walk.bvh")
    short = replace(config.policy, clean_tracks=2, ablation=replace(config.policy.ablation, samples=32))
    return ablations.run(folder / "mocap", folder, replace(config, policy=short), workers=1)


def test_each_short_run_changes_one_choice_and_keeps_the_assists_cost():
    variants = ablations.variants(TrainingConfig())
    assert {config.policy.tracking for config in variants.values()} == {TrainingConfig().policy.ablation}
    assert variants["default"].policy.rewards == variants["absolute_targets"].policy.rewards
    assert variants["pose_alone"].policy.rewards == pytest.approx({"pose": 1, "unassisted": 0.3})
    assert variants["deepmimic"].policy.rewards["pose"] == pytest.approx(0.65)


def test_a_clip_with_a_trimmed_start_scores_as_in_the_rendered_benchmark(demo_features):
    qpos = demo_walk.walk()[:150]
    posed = body.to_motion(qpos, extras={"qpos": qpos})
    truth = replace(posed, time=posed.time + 0.3)
    trials = [
        Trial(split, [demo_features[:150]], truth, posed, 1.0, np.empty(0)) for split in ("test", "joined")
    ]
    expected = rendered.measure(trials, None, 1.0)["clips"]["mpjpe_mm"]
    assert table.measure(trials, None, 1.0, {})["Full system"]["mpjpe_mm"] == pytest.approx(expected)


def test_every_row_is_measured_and_written_between_the_marks(policies, demo_features, tmp_path):
    qpos = demo_walk.walk()[:150]
    truth = body.to_motion(qpos, extras={"qpos": qpos})
    trials = [
        Trial(split, [demo_features[:150]], truth, truth, 1.0, np.empty(0)) for split in ("test", "joined")
    ]
    rows = table.measure(trials, None, 1.0, policies)
    assert len(rows) == 10
    assert rows["Full system"]["mpjpe_mm"] < rows["Best fixed pose"]["mpjpe_mm"]
    # Each short run's row is of its own barely trained policy, and not of the shipped one.
    short_runs = [rows[name] for name in ("Short run: default", "Short run: absolute PD targets")]
    assert short_runs[0]["e_pose"] != short_runs[1]["e_pose"]
    assert all(row["mpjpe_mm"] > rows["Full system"]["mpjpe_mm"] for row in short_runs)

    page = tmp_path / "results.md"
    page.write_text("Before\n<!-- egopose benchmark table -->\nold\n<!-- end -->\nAfter\n")
    table.write_into(page, table.to_markdown(rows))
    text = page.read_text()
    assert text.startswith("Before\n") and text.endswith("|\n<!-- end -->\nAfter\n") and "old" not in text
    assert f"| Full system | {rows['Full system']['mpjpe_mm']:.1f} |" in text
    assert "| 1.57 |" in text  # The paper's A_accl for PoseReg: 8.281 over 5.260.
    page.write_text("No marks")
    with pytest.raises(InputError, match="needs one line"):
        table.write_into(page, "")


def test_only_without_any_reset_does_a_body_stay_down(policies, demo_features, tmp_path):
    for file in (*SHIPPED_MODELS.glob("regressor.*"), *policies["default"].glob("policy.*")):
        shutil.copy(file, tmp_path)
    caught, left = (
        Estimator(models=tmp_path, assist=0, mode=mode).replay([demo_features[:150]])
        for mode in ("reset_on_fall", "no_reset")
    )
    assert caught.extras["reset"].any() and caught.joint("pelvis")[:, 2].min() > 0.5
    assert not left.extras["reset"].any() and left.joint("pelvis")[:, 2].min() < 0.2
