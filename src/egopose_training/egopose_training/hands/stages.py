"""The `hands` stage. It films takes of its own, trains the placer on them, and exports it."""

from egopose_control import SHIPPED_MODELS
from egopose_motion.io.model_file import Model, if_it_holds
from egopose_perception.rendering.textures import load_textures
from egopose_training.data import provenance
from egopose_training.hands import learning, takes
from egopose_training.hands.examples import Examples
from egopose_training.job import Job


def train_hands(job: Job) -> None:
    """For the work folder's exported regressor, or else the one to start from, or else the shipped one."""
    config, textures = job.config, load_textures(job.textures, held_out=False)
    folder = (
        if_it_holds(job.models, "regressor") or if_it_holds(job.start_from, "regressor") or SHIPPED_MODELS
    )
    regressor = Model(folder, "regressor")
    training, validation = (
        Examples(takes.load_or_film(job.work, split, count, regressor, textures, config.seed))
        for split, count in (("train", config.hands.takes), ("validation", config.hands.validation_takes))
    )
    network = learning.new_network(config)
    job.warm_start_if_exported("hands", network)
    learning.run(job.work, config, network, training, validation)
    learning.export(job.work, job.models, config, provenance.with_everyday(job.work, config))
    job.announce_curves("hands")
