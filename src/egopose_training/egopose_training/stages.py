"""The stages of training, in order. Each keeps its results in the work folder, and resumes from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import torch

from egopose_motion import InputError
from egopose_training.coaching import learning as coach
from egopose_training.coaching.exercises import read_examples
from egopose_training.common import distributed, gpu
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import copy_model, load_exported
from egopose_training.config import TrainingConfig
from egopose_training.data import footage, mocap, pairs
from egopose_training.estimation import export, policy, regressor
from egopose_training.forecasting import baselines, planner
from egopose_training.forecasting import export as forecast_export
from egopose_training.forecasting import policy as forecast_policy
from egopose_training.lifting import learning as lifter
from egopose_training.prediction import actions, cmu_benchmark, keyposes, tim
from egopose_training.prediction import export as prediction_export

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
    "tim",
    "keyposes",
    "actions",
    "coach",
    "export",
)
FINE_TUNING_STAGES = ("pairs", "regressor", "policy", "planner", "export")
_UNSHARED = ("retarget", "pairs", "export")  # Left to the first process.
_TOOL_EXPORTS = {
    "lifter": lifter.export_lifter,
    "tim": prediction_export.export_tim,
    "keyposes": prediction_export.export_keyposes,
    "actions": actions.export_classifier,
}
"""The stages whose models work without the estimator's."""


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
    prediction: Path | None = None
    """The folder of the CMU prediction benchmark."""
    exercises: Path | None = None

    def run(self, stage: str) -> None:
        torch.set_num_threads(self.threads)
        # Exported models have learned to track already.
        skipped = ["tracking"] * bool(self.start_from) + ["coach"] * (self.exercises is None)
        plans = {"all": [name for name in STAGES if name not in skipped], "finetune": FINE_TUNING_STAGES}
        for name in plans.get(stage, [stage]):
            if distributed.is_first() or name not in _UNSHARED:
                getattr(self, f"_{name.replace('-', '_')}")()
            distributed.wait_for_all()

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
            load_exported(self.start_from, "regressor", network)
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
            assist_cap = load_exported(self.start_from, "policy", network)["assist_cap"]
        else:
            network, last = policy.after_tracking(self.work, self.config)
            assist_cap = last["assist_cap"]
        source = regressor.new_network(self.config)
        if self.start_from and not self._has("regressor"):
            load_exported(self.start_from, "regressor", source)
        else:
            load_network(self.work, "regressor", source)
        gpu.accelerate(network)
        policy.run_estimation(self.work, self.config, network, assist_cap, source)
        self._show("policy")

    def _planner(self) -> None:
        network = planner.new_network(self.config)
        if self.start_from:
            load_exported(self.start_from, "planner", network)
        gpu.accelerate(network)
        planner.run(self.work, self.config, network)
        self._show("planner")

    def _forecast(self) -> None:
        network = forecast_policy.new_network(self.config)
        if self.start_from:
            assist_cap = load_exported(self.start_from, "forecast_policy", network)["assist_cap"]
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
        self._start("lifter", network)
        gpu.accelerate(network)
        lifter.run(self.work, self.config, network)
        self._show("lifter")

    def _tim(self) -> None:
        network = tim.new_network(self.config)
        self._start("tim", network)
        tim.run(self.work, self.config, network)
        self._show("tim")

    def _keyposes(self) -> None:
        network, refiner = keyposes.new_network(self.config), keyposes.new_refiner(self.config)
        self._start("keyposes", network)
        self._start("keypose_refiner", refiner)
        keyposes.run(self.work, self.config, network, refiner)
        self._show("keyposes")

    def _actions(self) -> None:
        actions.run(self.work, self.config)

    def _coach(self) -> None:
        if self.exercises is None:
            raise InputError("the coach needs labelled repetitions. Name them with --exercises")
        if self.mocap and not (self.work / "clips.npz").exists() and distributed.is_first():
            self._retarget()
        distributed.wait_for_all()
        coach.run(self.work, self.config, read_examples(self.exercises), self.start_from)
        print(f"Wrote the coach. Try it with `egopose coach --models {self.work / 'models'}`")

    def _tim_benchmark(self) -> None:
        if self.prediction is None or self.mocap is None:
            raise InputError("the benchmark needs its data and a skeleton. Name --prediction and --mocap")
        cmu_benchmark.run(self.work, self.config, self.prediction, self.mocap)

    def _start(self, model: str, network: torch.nn.Module) -> None:
        """For the tools' models, which a folder of exported models need not hold."""
        if self.start_from and (self.start_from / f"{model}.json").exists():
            load_exported(self.start_from, model, network)

    def _export(self) -> None:
        models = self.work / "models"
        tools = [stage for stage in _TOOL_EXPORTS if self._has(stage)]
        for stage in tools:
            _TOOL_EXPORTS[stage](self.work, models, self.config)
        tools += ["coach"] * self._has("coach")  # Its own stage has written it.
        if tools and not self._has("regressor") and not self._has("policy"):
            print(f"Wrote {', '.join(tools)} to {models}. Use them with `--models {models}`")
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
            copy_model(self.start_from, self.work / "models", model)
        else:
            write(self.work, self.work / "models", self.config)

    def _has(self, stage: str) -> bool:
        return (self.work / f"{stage}.safetensors").exists()

    def _show(self, stage: str) -> None:
        if distributed.is_first():
            print(f"Learning curves: {self.work / stage}.png")
