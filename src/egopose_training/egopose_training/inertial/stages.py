"""The `inertial` stage, and its part of `export`."""

import torch

from egopose_motion.io.model_file import read_model, save_model
from egopose_training.common import distributed
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import load_exported
from egopose_training.config_file import check_inertial
from egopose_training.data.footage import has_pairs
from egopose_training.data.provenance import with_everyday
from egopose_training.estimation import regressor
from egopose_training.estimation.export import regressor_graph
from egopose_training.estimation.regressor_network import RegressorNetwork
from egopose_training.inertial import learning
from egopose_training.inertial.network import InertialRegressor
from egopose_training.job import Job


def train_inertial(job: Job) -> None:
    if has_pairs(job.work) and not _starts_with_branch(job):
        return  # A few minutes of recordings can adapt a branch, but cannot teach one. `export` says so.
    check_inertial(job.config)
    network = _starting_network(job)
    learning.run(job.work, job.config, network)
    job.announce_curves("inertial")


def _starts_with_branch(job: Job) -> bool:
    return job.start_from is not None and "inertial" in read_model(job.start_from, "regressor")[1]


def _trunk(job: Job) -> dict[str, torch.Tensor]:
    """This run's weights if it has trained the regressor, and otherwise those of `start_from`."""
    trunk = regressor.new_network(job.config)
    if job.start_from and not job.has_checkpoint("regressor"):
        load_exported(job.start_from, "regressor", trunk)
    else:
        load_network(job.work, "regressor", trunk)
    return trunk.state_dict()


def _is_built_on(network: InertialRegressor, trunk: dict[str, torch.Tensor]) -> bool:
    own = network.state_dict()
    return all(torch.equal(own[name], weights) for name, weights in trunk.items())


def _starting_network(job: Job) -> InertialRegressor:
    """The branch is this run's if it has begun one, and otherwise the newest that there is.

    An earlier round's `export` leaves out a branch whose trunk has changed since. Its checkpoint has it.
    """
    trunk, network = _trunk(job), learning.new_network(job.config)
    is_outdated = False
    earlier = [work for work in job.earlier_work if (work / "inertial.safetensors").exists()]
    if job.has_checkpoint("inertial"):
        load_network(job.work, "inertial", network)
        is_outdated = not _is_built_on(network, trunk)
    elif job.start_from and _starts_with_branch(job):
        load_exported(job.start_from, "regressor", network)
    elif earlier:
        load_network(earlier[-1], "inertial", network)
    distributed.wait_for_all()
    if is_outdated and distributed.is_first():  # Resuming from it would bring its old trunk back.
        print("The regressor has changed, so its inertial branch goes through all of its steps again.")
        (job.work / "inertial.safetensors").replace(job.work / "inertial_before.safetensors")
    network.load_state_dict(trunk, strict=False)
    return network


def newest_regressor(job: Job) -> RegressorNetwork:
    """What the policy and the planner learn from: the job's trunk, with a branch if one is built on it."""
    trunk, network = _trunk(job), learning.new_network(job.config)
    if job.has_checkpoint("inertial"):
        load_network(job.work, "inertial", network)
    elif job.start_from and _starts_with_branch(job):
        load_exported(job.start_from, "regressor", network)
    if (job.has_checkpoint("inertial") or _starts_with_branch(job)) and _is_built_on(network, trunk):
        return network
    alone = regressor.new_network(job.config)
    alone.load_state_dict(trunk)
    return alone


def export_inertial(job: Job) -> None:
    """Replaces the exported regressor by the one with the branch, or says why it takes no IMU."""
    _, trunk = read_model(job.models, "regressor")
    if not job.has_checkpoint("inertial"):
        if "inertial" not in trunk:
            cure = "fine-tune models that take one" if has_pairs(job.work) else "train `inertial` first"
            print(f"These models take no IMU. To use one, {cure}.")
        return
    network = learning.new_network(job.config)
    scores = load_network(job.work, "inertial", network)[-1]
    if not _is_built_on(network, _trunk(job)):
        takes = "keep the branch that they came with" if "inertial" in trunk else "take no IMU"
        print(f"The inertial branch is of another regressor, so these models {takes}. Train it again.")
        return
    branch = {"steps": scores["steps"], "scores": scores} | with_everyday(job.work, job.config)
    manifest = {key: value for key, value in trunk.items() if key != "sha256"} | {
        "trunk_sha256": trunk.get("trunk_sha256", trunk["sha256"]),
        "inertial": branch,
    }
    save_model(job.models, "regressor", regressor_graph(network, bool(trunk.get("situation"))), manifest)
