"""The estimator's stages: `regressor`, `tracking`, and its part of `export`."""

from egopose_motion.io.model_file import read_model
from egopose_training.common import gpu
from egopose_training.common.onnx import copy_model, load_exported
from egopose_training.data.footage import has_pairs
from egopose_training.estimation import export, policy, regressor
from egopose_training.job import Job


def train_regressor(job: Job) -> None:
    network = regressor.new_network(job.config)
    if job.start_from:
        load_exported(job.start_from, "regressor", network)
        network.probe.requires_grad_(False)  # So the context keeps the meaning that the policies know.
    gpu.accelerate(network)
    regressor.run(job.work, job.config, network)
    job.announce_curves("regressor")


def train_tracking(job: Job) -> None:
    network = policy.new_network(job.config)
    gpu.accelerate(network)
    policy.run_tracking(job.work, job.config, network)
    job.announce_curves("tracking")


def export_estimator(job: Job) -> None:
    """A model that this run did not train is copied from the folder that it started from."""
    for name in ("regressor", "policy"):
        if job.start_from and not job.has_checkpoint(name):
            copy_model(job.start_from, job.models, name)
        elif name == "policy":
            export.export_policy(job.work, job.models, job.config)
        else:
            export.export_regressor(job.work, job.models, job.config, _knows_situation(job))


def _knows_situation(job: Job) -> bool:
    """A few minutes of recordings can adapt what a model knows of postures and doubt, but cannot teach it."""
    if job.start_from and has_pairs(job.work):
        return bool(read_model(job.start_from, "regressor")[1].get("situation"))
    return True
