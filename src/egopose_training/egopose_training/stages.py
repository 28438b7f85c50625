"""The stages of training, in order. Each keeps its results in the work folder, and resumes from them."""

from dataclasses import dataclass
from pathlib import Path

import torch

from egopose_motion import InputError
from egopose_training import export, footage, mocap, policy, regressor
from egopose_training.checkpoints import load_network
from egopose_training.config import TrainingConfig
from egopose_training.forecasting import baselines, planner
from egopose_training.forecasting import export as forecast_export
from egopose_training.forecasting import policy as forecast_policy

STAGES = (
    "retarget",
    "render",
    "regressor",
    "tracking",
    "policy",
    "planner",
    "forecast",
    "baselines",
    "export",
)


@dataclass(frozen=True)
class Job:
    work: Path
    config: TrainingConfig
    threads: int
    mocap: Path | None = None
    textures: Path | None = None
    start_from: Path | None = None
    """A folder of exported models, whose weights replace the random first ones."""

    def run(self, stage: str) -> None:
        torch.set_num_threads(self.threads)
        # Exported models have learned to track already.
        skipped = ("tracking",) if self.start_from else ()
        for name in [name for name in STAGES if name not in skipped] if stage == "all" else [stage]:
            getattr(self, f"_{name}")()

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
        regressor.run(self.work, self.config, network)
        print(f"Learning curves: {self.work / 'regressor.png'}")

    def _tracking(self) -> None:
        policy.run_tracking(self.work, self.config, policy.new_network(self.config))
        print(f"Learning curves: {self.work / 'tracking.png'}")

    def _policy(self) -> None:
        if self.start_from:
            network = policy.new_network(self.config)
            assist_cap = export.load_exported(self.start_from, "policy", network)["assist_cap"]
        else:
            network, last = policy.after_tracking(self.work, self.config)
            assist_cap = last["assist_cap"]
        policy.run_estimation(self.work, self.config, network, assist_cap)
        print(f"Learning curves: {self.work / 'policy.png'}")

    def _planner(self) -> None:
        network = planner.new_network(self.config)
        if self.start_from:
            export.load_exported(self.start_from, "planner", network)
        planner.run(self.work, self.config, network)
        print(f"Learning curves: {self.work / 'planner.png'}")

    def _forecast(self) -> None:
        network = forecast_policy.new_network(self.config)
        if self.start_from:
            assist_cap = export.load_exported(self.start_from, "forecast_policy", network)["assist_cap"]
        else:
            estimator = policy.new_network(self.config)
            assist_cap = load_network(self.work, "policy", estimator)[-1]["assist_cap"]
            network.start_from(estimator)
        forecast_policy.run(self.work, self.config, network, assist_cap)
        print(f"Learning curves: {self.work / 'forecast.png'}")

    def _baselines(self) -> None:
        for name in baselines.NAMES:
            baselines.run(self.work, self.config, name)

    def _export(self) -> None:
        models = self.work / "models"
        export.export_regressor(self.work, models, self.config)
        export.export_policy(self.work, models, self.config)
        if (self.work / "forecast.safetensors").exists():
            forecast_export.export_planner(self.work, models, self.config)
            forecast_export.export_policy(self.work, models, self.config)
        else:
            print("To forecast with these models, train `planner` and `forecast`, and export again.")
        for name in baselines.NAMES:
            if (self.work / f"{name}.safetensors").exists():
                forecast_export.export_baseline(self.work, models, self.config, name)
        print(f"Wrote {models}. Try it with `egopose estimate --models {models}`")
