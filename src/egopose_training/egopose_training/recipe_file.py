"""A recipe from YAML: a config file with a list of `rounds`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from egopose_motion import InputError
from egopose_motion.io.files import read_yaml
from egopose_training.config import TrainingConfig
from egopose_training.config_file import with_settings
from egopose_training.stages import STAGES

_ROUND_KEYS = ("name", "stages", "settings")
_STAGE_NAMES = [name for name in STAGES if name != "pairs"]  # Only `finetune` is given any.


@dataclass(frozen=True)
class Round:
    """Stages that run in one work folder, with one configuration."""

    name: str
    stages: tuple[str, ...]
    settings: dict[str, Any]
    """As the file has them."""
    config: TrainingConfig
    """Those settings, on top of the recipe's."""


@dataclass(frozen=True)
class Recipe:
    """Rounds of training, in their order."""

    settings: dict[str, Any]
    """Those of every round, as the file has them."""
    rounds: tuple[Round, ...]

    def record(self) -> dict[str, Any]:
        """What a manifest says of the recipe."""
        rounds = [{key: getattr(each, key) for key in _ROUND_KEYS} for each in self.rounds]
        return {"settings": self.settings, "rounds": rounds}


def load_recipe(path: Path) -> Recipe:
    settings = _lowered(read_yaml(path))
    listed = settings.pop("rounds", None)
    try:
        if not isinstance(listed, list) or not listed:
            raise InputError("a recipe needs `rounds`: a list, each with a `name` and its `stages`")
        shared = with_settings(TrainingConfig(), settings)
        rounds = tuple(_round(number, each, shared) for number, each in enumerate(listed, start=1))
        names = [each.name.lower() for each in rounds]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two rounds are named {twice[0]}. Each needs a folder of its own")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return Recipe(settings, rounds)


def _round(number: int, content: Any, shared: TrainingConfig) -> Round:
    if not isinstance(content, dict) or not set(content := _lowered(content)) <= set(_ROUND_KEYS):
        raise InputError(f"round {number} may hold only {', '.join(_ROUND_KEYS)}")
    name, stages, settings = str(content.get("name") or ""), content.get("stages"), content.get("settings")
    if not re.fullmatch(r"\w[\w-]*", name) or name.lower() == "models":
        raise InputError(f"round {number} needs a `name` of letters, digits, _ and -, other than `models`")
    if not isinstance(stages, list) or not stages:
        raise InputError(f"round {name} needs `stages`: a list from {', '.join(_STAGE_NAMES)}")
    if unknown := [stage for stage in stages if stage not in _STAGE_NAMES]:
        raise InputError(f"round {name}: unknown stage {unknown[0]!r}. Choose from {', '.join(_STAGE_NAMES)}")
    if not isinstance(settings := settings or {}, dict):
        raise InputError(f"round {name}: `settings` must hold lines of the form `key: value`")
    try:
        return Round(name, tuple(stages), settings, with_settings(shared, settings))
    except InputError as error:
        raise InputError(f"round {name}: {error}") from error


def _lowered(content: dict[Any, Any]) -> dict[str, Any]:
    return {str(key).lower(): value for key, value in content.items()}
