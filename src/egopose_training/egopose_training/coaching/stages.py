"""The `coach` stage, which also exports its models."""

from egopose_motion import InputError
from egopose_training.coaching import learning
from egopose_training.coaching.exercises import read_examples
from egopose_training.common import distributed
from egopose_training.data import retargeting
from egopose_training.job import Job


def train_coach(job: Job) -> None:
    if job.exercises is None:
        raise InputError("the coach needs labelled repetitions. Name them with --exercises")
    if job.mocap and not (job.work / "clips.npz").exists() and distributed.is_first():
        retargeting.run(job.mocap, job.work)
    distributed.wait_for_all()
    learning.run(job.work, job.config, read_examples(job.exercises), job.start_from)
    print(f"Wrote the coach. Try it with `egopose coach --models {job.models}`")
