"""The `lifter` stage."""

from egopose_training.common import gpu
from egopose_training.job import Job
from egopose_training.lifting import learning


def train_lifter(job: Job) -> None:
    network = learning.new_network(job.config)
    job.warm_start_if_exported("lifter", network)
    gpu.accelerate(network)
    learning.run(job.work, job.config, network)
    job.announce_curves("lifter")
