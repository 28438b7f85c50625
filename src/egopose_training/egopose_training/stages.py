"""The stages of training, in order. Each keeps its results in the work folder, and resumes from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import torch

from egopose_motion import InputError
from egopose_training import export, footage, gpu, mocap, pairs, policy, ranks, regressor
from egopose_training.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.forecasting import baselines, planner
from egopose_training.forecasting import export as forecast_export
from egopose_training.forecasting import policy as forecast_policy
from egopose_training.lifting import learning as lifter

STAGES = (
    "retarget",
    "render",
    "regressor",
    "tracking",
    "policy",
    "planner",
    "forecast",
    "baselines",
    "lifter",
    "export",
)
FINE_TUNING_STAGES = ("pairs", "regressor", "policy", "planner", "export")
_UNSHARED = ("retarget", "pairs", "export")  # Left to the first process.


@dataclass(frozen=True)
class Job:
    work: Path
    config: TrainingConfig
    threads: int
    mocap: Path | None = None
    textures: Path | None = None
    start_from: Path | None = None
    """A folder of exported models, whose weights replace the random first ones."""
    recordings: Sequence[pairs.Pair] = ()

    def run(self, stage: str) -> None:
        torch.set_num_threads(self.threads)
        # Exported models have learned to track already.
        skipped = ("tracking",) if self.start_from else ()
        plans = {"all": [name for name in STAGES if name not in skipped], "finetune": FINE_TUNING_STAGES}
        for name in plans.get(stage, [stage]):
            if ranks.is_first() or name not in _UNSHARED:
                getattr(self, f"_{name}")()
            ranks.wait_for_all()

    def _pairs(self) -> None:
        pairs.run(self.work, self.recordings, self.config.render)

    def _retarget(self) -> None:
        if self.mocap is None:
            raise InputError("retargeting needs a folder of BVH files. Name it with --mocap")
        mocap.run(self.mocap, self.work)

    def _render(self) -> None:
        footage.run(self.work, self.textures, self.config, self.threads)

    def _regressor(self) -> None:
        network = regressor.new_network(self.config)
        if self.start_from:
            export.load_exported(self.start_from, "regressor", network)
        gpu.accelerate(network)
        regressor.run(self.work, self.config, network)
        self._show("regressor")

    def _tracking(self) -> None:
        network = policy.new_network(self.config)
        gpu.accelerate(network)
        policy.run_tracking(self.work, self.config, network)
        self._show("tracking")

    def _policy(self) -> None:
        if self.start_from:
            network = policy.new_network(self.config)
            assist_cap = export.load_exported(self.start_from, "policy", network)["assist_cap"]
        else:
            network, last = policy.after_tracking(self.work, self.config)
            assist_cap = last["assist_cap"]
        source = regressor.new_network(self.config)
        if self.start_from and not self._has("regressor"):
            export.load_exported(self.start_from, "regressor", source)
        else:
            load_network(self.work, "regressor", source)
        gpu.accelerate(network)
        policy.run_estimation(self.work, self.config, network, assist_cap, source)
        self._show("policy")

    def _planner(self) -> None:
        network = planner.new_network(self.config)
        if self.start_from:
            export.load_exported(self.start_from, "planner", network)
        gpu.accelerate(network)
        planner.run(self.work, self.config, network)
        self._show("planner")

    def _forecast(self) -> None:
        network = forecast_policy.new_network(self.config)
        if self.start_from:
            assist_cap = export.load_exported(self.start_from, "forecast_policy", network)["assist_cap"]
        else:
            estimator = policy.new_network(self.config)
            assist_cap = load_network(self.work, "policy", estimator)[-1]["assist_cap"]
            network.start_from(estimator)
        forecast_policy.run(self.work, self.config, network, assist_cap)
        self._show("forecast")

    def _baselines(self) -> None:
        for name in baselines.NAMES:
            baselines.run(self.work, self.config, name)

    def _lifter(self) -> None:
        network = lifter.new_network(self.config)
        if self.start_from and (self.start_from / "lifter.json").exists():
            export.load_exported(self.start_from, "lifter", network)
        gpu.accelerate(network)
        lifter.run(self.work, self.config, network)
        self._show("lifter")

    def _export(self) -> None:
        models = self.work / "models"
        if self._has("lifter"):
            lifter.export_lifter(self.work, models, self.config)
            if not self._has("regressor") and not self._has("policy"):
                print(f"Wrote {models}. Try it with `egopose lift --models {models}`")
                return
        self._export_or_keep("regressor", "regressor", export.export_regressor)
        self._export_or_keep("policy", "policy", export.export_policy)
        if self._has("forecast") or (self.start_from and self._has("planner")):
            forecast_export.export_planner(self.work, models, self.config)
            self._export_or_keep("forecast", "forecast_policy", forecast_export.export_policy)
        else:
            print("To forecast with these models, train `planner` and `forecast`, and export again.")
        for name in filter(self._has, baselines.NAMES):
            forecast_export.export_baseline(self.work, models, self.config, name)
        print(f"Wrote {models}. Try it with `egopose estimate --models {models}`")

    def _export_or_keep(
        self, stage: str, model: str, write: Callable[[Path, Path, TrainingConfig], None]
    ) -> None:
        if self.start_from and not self._has(stage):
            export.copy_model(self.start_from, self.work / "models", model)
        else:
            write(self.work, self.work / "models", self.config)

    def _has(self, stage: str) -> bool:
        return (self.work / f"{stage}.safetensors").exists()

    def _show(self, stage: str) -> None:
        if ranks.is_first():
            print(f"Learning curves: {self.work / stage}.png")
