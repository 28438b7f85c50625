"""The `inertial` stage, and its part of `export`."""

from egopose_motion.io.model_file import read_model, save_model
from egopose_training.common import distributed
from egopose_training.common.checkpoints import load_network
from egopose_training.common.onnx import load_exported
from egopose_training.data.provenance import provenance
from egopose_training.estimation import regressor
from egopose_training.estimation.export import regressor_graph
from egopose_training.inertial import footage, learning
from egopose_training.inertial.network import InertialRegressor
from egopose_training.inertial.themes import EVERYDAY
from egopose_training.job import Job


def train_inertial(job: Job) -> None:
    network = _starting_network(job)
    footage.render(job.work, job.textures, job.config, job.threads)
    distributed.wait_for_all()
    learning.run(job.work, job.config, network)
    job.announce_curves("inertial")


def _starting_network(job: Job) -> InertialRegressor:
    """The trunk is this run's if it has trained one. The branch is that of `start_from`, if it has one."""
    network = learning.new_network(job.config)
    if job.start_from and "inertial" in read_model(job.start_from, "regressor")[1]:
        load_exported(job.start_from, "regressor", network)
    trunk = regressor.new_network(job.config)
    if job.start_from and not job.has_checkpoint("regressor"):
        load_exported(job.start_from, "regressor", trunk)
    else:
        load_network(job.work, "regressor", trunk)
    network.load_state_dict(trunk.state_dict(), strict=False)
    return network


def export_inertial(job: Job) -> None:
    """Replaces the exported regressor by the one with the branch. A planner for its trunk still serves."""
    network = learning.new_network(job.config)
    scores = load_network(job.work, "inertial", network)[-1]
    _, trunk = read_model(job.models, "regressor")
    branch = {"steps": scores["steps"], "scores": scores} | provenance(job.work, job.config)
    if (job.work / EVERYDAY).is_dir():
        branch["everyday_data"] = provenance(job.work / EVERYDAY, job.config)["data"]
    manifest = {key: value for key, value in trunk.items() if key != "sha256"} | {
        "trunk_sha256": trunk.get("trunk_sha256", trunk["sha256"]),
        "inertial": branch,
    }
    save_model(job.models, "regressor", regressor_graph(network), manifest)
