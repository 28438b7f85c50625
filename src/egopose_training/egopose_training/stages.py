"""The table of training stages. Each keeps its results in the work folder, and resumes from them.

A stage's code lives in the `stages.py` of the folder that it trains, and is imported only when it runs.
So training the lifter or the coach loads neither PPO nor MuJoCo.
"""

from dataclasses import dataclass
from pkgutil import resolve_name

import torch

from egopose_training.common import allocator, distributed
from egopose_training.job import Job


@dataclass(frozen=True)
class Stage:
    """One step of training."""

    function: str
    """`module:name` within this package, of a function that takes the `Job`."""
    distributed: bool = True
    """False if the first process of `torchrun` does it alone, while the others wait."""
    in_all: bool = True
    """True if `egopose train all` includes it."""


STAGES = {
    "retarget": Stage("data.stages:retarget", distributed=False),
    "render": Stage("data.stages:render"),
    "pairs": Stage("data.stages:read_pairs", distributed=False, in_all=False),
    "regressor": Stage("estimation.stages:train_regressor"),
    "inertial": Stage("inertial.stages:train_inertial"),
    "tracking": Stage("estimation.stages:train_tracking"),
    "policy": Stage("policy_stage:train_policy"),
    "planner": Stage("forecasting.stages:train_planner"),
    "forecast": Stage("forecasting.stages:train_forecast_policy"),
    "baselines": Stage("forecasting.stages:train_baselines"),
    "lifter": Stage("lifting.stages:train_lifter"),
    "tim": Stage("prediction.stages:train_tim"),
    "keyposes": Stage("prediction.stages:train_keyposes"),
    "actions": Stage("prediction.stages:train_actions"),
    "coach": Stage("coaching.stages:train_coach"),
    "export": Stage("export:export_models", distributed=False),
    "confidence": Stage("estimation.confidence:fit_confidence", distributed=False),
    "tim-benchmark": Stage("prediction.stages:benchmark_tim", in_all=False),
    "imu-forward": Stage("inertial.forward:train_imu_forward", distributed=False, in_all=False),
    "hands": Stage("hands.stages:train_hands", distributed=False, in_all=False),
}
"""In the order in which they run."""
FINE_TUNING_STAGES = ("pairs", "regressor", "inertial", "policy", "planner", "export", "confidence")


def stages_of(job: Job, name: str) -> list[str]:
    """The stages that `name` stands for: `all`, `finetune`, or a key of `STAGES`."""
    if name == "finetune":
        return list(FINE_TUNING_STAGES)
    if name != "all":
        return [name]
    names = [name for name, stage in STAGES.items() if stage.in_all]
    if job.start_from:
        names.remove("tracking")  # Exported models have learned to track already.
    if job.exercises is None:
        names.remove("coach")
    return names


def run(job: Job, name: str) -> None:
    """Runs or resumes each of the stages that `name` stands for."""
    torch.set_num_threads(job.threads)
    allocator.keep_freed_memory()
    for stage in (STAGES[each] for each in stages_of(job, name)):
        if stage.distributed or distributed.is_first():
            resolve_name(f"egopose_training.{stage.function}")(job)
        distributed.wait_for_all()
