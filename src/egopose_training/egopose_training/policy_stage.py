"""The `policy` stage, which learns from the regressor's trunk and from its inertial branch."""

from egopose_training.common import gpu
from egopose_training.common.onnx import load_exported
from egopose_training.estimation import policy
from egopose_training.inertial.stages import newest_regressor
from egopose_training.job import Job


def train_policy(job: Job) -> None:
    if job.start_from:
        network = policy.new_network(job.config)
        assist_cap = load_exported(job.start_from, "policy", network)["assist_cap"]
    else:
        network, last_measures = policy.after_tracking(job.work, job.config)
        assist_cap = last_measures["assist_cap"]
    regressor_network = newest_regressor(job)
    gpu.accelerate(network)
    policy.run_estimation(job.work, job.config, network, assist_cap, regressor_network)
    job.announce_curves("policy")
