"""The estimator's stages: `regressor`, `tracking`, `policy`, and its part of `export`."""

from egopose_training.common import gpu
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import copy_model, load_exported
from egopose_training.estimation import export, policy, regressor
from egopose_training.job import Job


def train_regressor(job: Job) -> None:
    network = regressor.new_network(job.config)
    if job.start_from:
        load_exported(job.start_from, "regressor", network)
    gpu.accelerate(network)
    regressor.run(job.work, job.config, network)
    job.announce_curves("regressor")


def train_tracking(job: Job) -> None:
    network = policy.new_network(job.config)
    gpu.accelerate(network)
    policy.run_tracking(job.work, job.config, network)
    job.announce_curves("tracking")


def train_policy(job: Job) -> None:
    if job.start_from:
        network = policy.new_network(job.config)
        assist_cap = load_exported(job.start_from, "policy", network)["assist_cap"]
    else:
        network, last_measures = policy.after_tracking(job.work, job.config)
        assist_cap = last_measures["assist_cap"]
    regressor_network = regressor.new_network(job.config)
    if job.start_from and not job.has_checkpoint("regressor"):
        load_exported(job.start_from, "regressor", regressor_network)
    else:
        load_network(job.work, "regressor", regressor_network)
    gpu.accelerate(network)
    policy.run_estimation(job.work, job.config, network, assist_cap, regressor_network)
    job.announce_curves("policy")


def export_estimator(job: Job) -> None:
    """A model that this run did not train is copied from the folder that it started from."""
    for name, write in (("regressor", export.export_regressor), ("policy", export.export_policy)):
        if job.start_from and not job.has_checkpoint(name):
            copy_model(job.start_from, job.models, name)
        else:
            write(job.work, job.models, job.config)
