"""The predictors' stages: `tim`, `keyposes`, `actions` and `tim-benchmark`."""

from egopose_motion import InputError
from egopose_training.job import Job
from egopose_training.prediction import actions, cmu_benchmark, keyposes, tim


def train_tim(job: Job) -> None:
    network = tim.new_network(job.config)
    job.warm_start_if_exported("tim", network)
    tim.run(job.work, job.config, network)
    job.announce_curves("tim")


def train_keyposes(job: Job) -> None:
    network = keyposes.new_network(job.config)
    refiner = keyposes.new_refiner(job.config)
    job.warm_start_if_exported("keyposes", network)
    job.warm_start_if_exported("keypose_refiner", refiner)
    keyposes.run(job.work, job.config, network, refiner)
    job.announce_curves("keyposes")


def train_actions(job: Job) -> None:
    actions.run(job.work, job.config)


def benchmark_tim(job: Job) -> None:
    if job.prediction is None or job.mocap is None:
        raise InputError("the benchmark needs its data and a skeleton. Name --prediction and --mocap")
    cmu_benchmark.run(job.work, job.config, job.prediction, job.mocap)
