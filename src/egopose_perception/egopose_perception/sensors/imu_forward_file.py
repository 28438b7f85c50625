"""The file of the weights by which an IMU's forward direction is found."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.io.files import read_text, replacing

FORMAT_VERSION = 1
NAME = "imu_forward.json"
SHIPPED = Path(__file__).parent / "models" / NAME
_CURE = "Reinstall egopose, or run `egopose train imu-forward` again"


def save_weights(path: Path, weights: Mapping[str, float], manifest: dict[str, Any]) -> None:
    content = {"format_version": FORMAT_VERSION, "weights": weights} | manifest
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def load_weights(path: Path, names: Sequence[str]) -> np.ndarray:
    """The weights of these cues, in their order."""
    text = read_text(path)
    try:
        content = json.loads(text)
        is_too_new = int(content["format_version"]) > FORMAT_VERSION
        stored = {} if is_too_new else {name: float(each) for name, each in content["weights"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged ({error!r}). {_CURE}") from error
    if is_too_new:
        raise InputError(f"{path} has a format version that is too new. Upgrade egopose")
    if set(stored) != set(names) or not np.isfinite(list(stored.values())).all():
        raise InputError(f"{path} does not hold one finite weight for each of this release's cues. {_CURE}")
    return np.array([stored[name] for name in names])
