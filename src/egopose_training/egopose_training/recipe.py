"""`egopose train recipe`: rounds of stages, each of which starts from the models of the one before."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from egopose_motion import InputError
from egopose_motion.io.files import read_text, replacing
from egopose_motion.io.model_file import read_model, save_model
from egopose_training import stages
from egopose_training.common import distributed
from egopose_training.common.onnx import copy_model
from egopose_training.job import Job
from egopose_training.recipe_file import Recipe, Round

_FOOTAGE = "footage"
_SHARED = ("clips.npz", "everyday", _FOOTAGE)
_PROGRESS = "round.json"


def run(job: Job, recipe: Recipe) -> None:
    """Runs or resumes each round in `job.work / NAME`, and puts the last models into `job.models`."""
    if job.start_from and not _names(job.start_from):
        raise InputError(f"{job.start_from} holds no exported models. Name another folder with --start-from")
    if job.start_from and job.start_from.resolve() == job.models.resolve():
        raise InputError(f"the recipe would replace the models of {job.start_from}. Choose another --work")
    first_work, newest = job.work / recipe.rounds[0].name, job.start_from
    for number, each in enumerate(recipe.rounds):
        earlier = [job.work / before.name for before in recipe.rounds[:number]]
        own = replace(
            job, work=job.work / each.name, config=each.config, start_from=newest, earlier_work=earlier
        )
        _run_round(own, each, first_work)
        if _names(own.models):
            newest = own.models
    if newest and distributed.is_first():
        _publish(newest, job, recipe)
    distributed.wait_for_all()


def _run_round(job: Job, plan: Round, first_work: Path) -> None:
    identity = {"started_from": _checksums(job.start_from), "configuration": asdict(plan.config)}
    done = _stages_done(job, plan, identity)
    distributed.wait_for_all()
    if distributed.is_first():
        _share_data(first_work, job.work)
        _save_progress(job, identity, plan.stages[:done])
    distributed.wait_for_all()
    for number, stage in enumerate(plan.stages[done:], done + 1):
        if distributed.is_first():
            print(f"Round {plan.name}: {stage}", flush=True)
        stages.run(job, stage)
        if distributed.is_first():
            _save_progress(job, identity, plan.stages[:number])
    if job.start_from and _names(job.models) and distributed.is_first():
        for name in set(_names(job.start_from)) - set(_names(job.models)):  # A later round may go on with it.
            copy_model(job.start_from, job.models, name)
    distributed.wait_for_all()


def _stages_done(job: Job, plan: Round, identity: dict[str, Any]) -> int:
    """How many of the round's first stages have ended with these settings. Others resume as they can."""
    path = job.work / _PROGRESS
    if not path.exists():
        return 0
    try:
        saved = json.loads(read_text(path))
        started_from, configuration, done = saved["started_from"], saved["configuration"], list(saved["done"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged. Delete it, and the round resumes from its checkpoints"
        ) from error
    if started_from != identity["started_from"]:
        if any(job.work.glob("*.safetensors")) or _names(job.models):
            raise InputError(f"{job.work} started from other models. Delete it to run that round again")
        return 0
    if configuration != json.loads(json.dumps(identity["configuration"])):
        return 0
    same = [before == now for before, now in zip(done, plan.stages, strict=False)]
    return same.index(False) if False in same else len(same)


def _save_progress(job: Job, identity: dict[str, Any], done: tuple[str, ...]) -> None:
    with replacing(job.work / _PROGRESS) as scratch:
        scratch.write_text(json.dumps({"done": done} | identity, indent=2) + "\n", encoding="utf-8")


def _share_data(first_work: Path, work: Path) -> None:
    """Links to the first round's data. Footage that a later round adds is then shared too."""
    try:
        (first_work / _FOOTAGE).mkdir(parents=True, exist_ok=True)
        work.mkdir(exist_ok=True)
        for name in _SHARED:
            if (first_work / name).exists() and not (work / name).exists():
                (work / name).symlink_to(Path("..", first_work.name, name))
    except OSError as error:
        raise InputError(f"cannot prepare {work}: {error.strerror}. Choose another --work") from error


def _publish(newest: Path, job: Job, recipe: Recipe) -> None:
    """A model that no round has changed keeps the manifest that it came with."""
    started_from = _checksums(job.start_from)
    record = recipe.record() | {"started_from": started_from}
    for name in _names(newest):
        graph, manifest = read_model(newest, name)
        is_unchanged = started_from.get(name) == manifest["sha256"]
        save_model(job.models, name, graph, manifest if is_unchanged else manifest | {"recipe": record})
    print(f"The recipe's models are in {job.models}")


def _names(models: Path) -> list[str]:
    return sorted(path.stem for path in models.glob("*.onnx"))


def _checksums(models: Path | None) -> dict[str, str]:
    return {} if models is None else {name: read_model(models, name)[1]["sha256"] for name in _names(models)}
