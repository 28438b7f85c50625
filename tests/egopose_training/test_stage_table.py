"""The table of stages: what it lists, and what each stage loads."""

import subprocess
import sys
from pkgutil import resolve_name
from typing import get_args, get_type_hints

from egopose import save_motion
from egopose.commands.train import train
from egopose.demo import demo_walk
from egopose_motion import body
from egopose_training import stages
from egopose_training.config import TrainingConfig
from egopose_training.job import Job

from ..exercising import squat
from ..walking import as_motion

TINY = """
lifter: {steps: 2, batch: 16, compression: 8}
coach: {steps: 2, counter_steps: 2, width: 8, batch: 4}
prediction:
  {takes: 4, classifier_steps: 2, tim: {width: 8, blocks: 1, steps: 2},
   keyposes: {clusters: 20, memory: 8, steps: 2, batch: 4, refiner_width: 8, refiner_steps: 2}}
"""
TRAIN_THE_TOOLS = """
import sys
from egopose import cli
options = "--mocap mocap --exercises gym --work work --config tiny.yaml --threads 1".split()
for stage in ("coach", "lifter", "tim", "keyposes", "actions", "export"):
    assert cli.main(["train", stage, *options]) == 0
print(*sys.modules)
"""


def test_the_command_offers_the_stages_of_the_table():
    offered = set(get_args(get_type_hints(train)["stage"]))
    assert offered - {"all", "recipe", "finetune"} == set(stages.STAGES) - {"pairs"}
    for stage in stages.STAGES.values():
        assert callable(resolve_name(f"egopose_training.{stage.function}"))


def test_all_skips_tracking_after_a_warm_start_and_the_coach_without_exercises(tmp_path):
    cold = stages.stages_of(Job(tmp_path, TrainingConfig(), 1), "all")
    warm = stages.stages_of(
        Job(tmp_path, TrainingConfig(), 1, start_from=tmp_path, exercises=tmp_path), "all"
    )
    assert set(cold) - set(warm) == {"tracking"}
    assert set(warm) - set(cold) == {"coach"}
    assert (cold[0], *cold[-2:]) == ("retarget", "export", "confidence")


def test_the_tools_train_and_export_without_ppo_or_mujoco(tmp_path):
    save_motion(body.to_motion(demo_walk.walk()[:360]), tmp_path / "mocap/walk.bvh")
    for label, depth in (("correct", 1.0), ("shallow", 0.5)):
        for person in ("a", "b"):
            save_motion(as_motion(squat(depth=depth)), tmp_path / f"gym/squat/{label}/{person}_1.npz")
    (tmp_path / "tiny.yaml").write_text(TINY)
    done = subprocess.run(
        [sys.executable, "-c", TRAIN_THE_TOOLS], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert {"coach", "lifter", "tim", "keyposes"} <= {
        path.stem for path in tmp_path.glob("work/models/*.onnx")
    }
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "egopose_training.lifting.learning" in loaded
    assert not loaded & {"mujoco", "egopose_training.rl.ppo", "egopose_training.rl.environment"}
