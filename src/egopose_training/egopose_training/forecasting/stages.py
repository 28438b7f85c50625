"""The forecaster's stages: `planner`, `forecast`, `baselines`, and its part of `export`."""

from egopose_training.common import gpu
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import copy_model, load_exported
from egopose_training.data.footage import has_pairs
from egopose_training.estimation import policy as estimation_policy
from egopose_training.forecasting import baselines, export, planner, policy
from egopose_training.inertial.stages import newest_regressor
from egopose_training.job import Job


def train_planner(job: Job) -> None:
    network = planner.new_network(job.config)
    if job.start_from:
        load_exported(job.start_from, "planner", network)
    gpu.accelerate(network)
    planner.run(job.work, job.config, network, newest_regressor(job))
    job.announce_curves("planner")


def train_forecast_policy(job: Job) -> None:
    network = policy.new_network(job.config)
    if job.start_from and not job.has_checkpoint("policy"):
        assist_cap = load_exported(job.start_from, "forecast_policy", network)["assist_cap"]
    else:
        estimator = estimation_policy.new_network(job.config)
        assist_cap = load_network(job.work, "policy", estimator)[-1]["assist_cap"]
        network.start_from(estimator)
    policy.run(job.work, job.config, network, assist_cap, newest_regressor(job))
    job.announce_curves("forecast")


def train_baselines(job: Job) -> None:
    for name in baselines.NAMES:
        baselines.run(job.work, job.config, name)


def export_forecaster(job: Job) -> None:
    """Needs the estimator's models in the folder, to calibrate the uncertainty."""
    if job.has_checkpoint("forecast"):
        export.export_planner(job.work, job.models, job.config)
        export.export_policy(job.work, job.models, job.config)
    elif job.start_from and job.has_checkpoint("planner"):
        export.export_planner(job.work, job.models, job.config)
        copy_model(job.start_from, job.models, "forecast_policy")
        if not has_pairs(job.work):  # A few minutes of pairs are too little to calibrate on.
            export.calibrate_radius(job.work, job.models, job.config)
    elif (
        job.start_from and not job.has_checkpoint("regressor") and (job.start_from / "planner.onnx").exists()
    ):
        for name in ("planner", "forecast_policy"):  # The regressor's trunk is still the one that they know.
            copy_model(job.start_from, job.models, name)
    else:
        print("To forecast with these models, train `planner` and `forecast`, and export again.")
    for name in filter(job.has_checkpoint, baselines.NAMES):
        export.export_baseline(job.work, job.models, job.config, name)
