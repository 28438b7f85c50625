"""The stages that prepare data: `retarget` and `render`, or `pairs` in place of both."""

from egopose_motion import InputError
from egopose_training.data import pairs, rendering, retargeting
from egopose_training.data.mocap import EVERYDAY
from egopose_training.job import Job


def retarget(job: Job) -> None:
    if job.mocap is None:
        raise InputError("retargeting needs a folder of BVH files. Name it with --mocap")
    everyday = job.work / EVERYDAY
    if job.everyday and not everyday.is_dir() and any(job.work.glob("footage/*.npz")):
        raise InputError(
            f"{job.work / 'footage'} holds takes without the everyday clips. "
            "Delete it, or choose another folder with --work"
        )
    retargeting.run(job.mocap, job.work)
    if job.everyday:
        retargeting.run(job.everyday, everyday)


def render(job: Job) -> None:
    if job.everyday and not (job.work / EVERYDAY).is_dir():
        raise InputError(
            f"{job.work} has no everyday clips yet. Run `egopose train retarget` with --everyday"
        )
    rendering.run(job.work, job.textures, job.config, job.threads)


def read_pairs(job: Job) -> None:
    pairs.run(job.work, job.recordings, job.config.render)
