"""A trained model on disk: `NAME.onnx`, and beside it the manifest `NAME.json`."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.io.files import read_bytes, read_text, replacing

FORMAT_VERSION = 1
_CURE = "Reinstall egopose, or train the model again"
_sessions: WeakValueDictionary[str, Any] = WeakValueDictionary()
"""Those in use, by their graph's checksum. A session keeps no state, and is slow to make."""


def save_model(folder: Path, name: str, graph: bytes, manifest: dict[str, Any]) -> None:
    header = {"format_version": FORMAT_VERSION, "name": name, "sha256": hashlib.sha256(graph).hexdigest()}
    with replacing(folder / f"{name}.json") as description, replacing(folder / f"{name}.onnx") as weights:
        weights.write_bytes(graph)
        description.write_text(json.dumps(header | manifest, indent=2) + "\n", encoding="utf-8")


def if_it_holds(folder: Path | None, name: str) -> Path | None:
    """A folder of trained models may have only some of them."""
    return folder if folder is not None and (folder / f"{name}.onnx").exists() else None


def read_model(folder: Path, name: str) -> tuple[bytes, dict[str, Any]]:
    """The ONNX graph and its manifest, checked against each other."""
    path, manifest_path = folder / f"{name}.onnx", folder / f"{name}.json"
    graph = read_bytes(path)
    try:
        manifest = json.loads(read_text(manifest_path))
        version, checksum = int(manifest["format_version"]), manifest["sha256"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"the model manifest {manifest_path} is damaged ({error!r}). {_CURE}") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{manifest_path} has format version {version}, which is too new. Upgrade egopose")
    if hashlib.sha256(graph).hexdigest() != checksum:
        raise InputError(f"the model {path} is damaged: its checksum differs from its manifest's. {_CURE}")
    return graph, manifest


class Model:
    """An ONNX model with its manifest. It runs on one thread, since several processes share two cores."""

    def __init__(self, folder: Path, name: str) -> None:
        import onnxruntime  # Slow to import, and most users of this package run no model.

        if os.environ.get("ORT_DISABLE_TELEMETRY") == "1":
            # The variable comes too late for a program that imported onnxruntime before egopose.
            onnxruntime.disable_telemetry_events()
        graph, self.manifest = read_model(folder, name)
        self.path = folder / f"{name}.onnx"
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        # Errors are raised, and weights that only training reads are no fault.
        options.log_severity_level = 4
        checksum = self.manifest["sha256"]
        try:
            self._session = _sessions[checksum] = _sessions.get(checksum) or onnxruntime.InferenceSession(
                graph, options, providers=["CPUExecutionProvider"]
            )
        except Exception as error:  # onnxruntime's errors share no other base class.
            raise InputError(f"the model {self.path} does not load. {_CURE}") from error
        self._widths = {node.name: node.shape[-1] for node in self._session.get_inputs()}

    def takes(self, name: str) -> bool:
        """True if the model has an input of this name."""
        return name in self._widths

    def width(self, name: str, expected: int | None = None) -> int:
        """The last dimension of an input, which must equal `expected` if that is given."""
        if name not in self._widths or expected not in (None, self._widths[name]):
            raise InputError(f"the model {self.path} does not take this release's `{name}`. {_CURE}")
        return int(self._widths[name])

    def __call__(self, **inputs: np.ndarray) -> list[np.ndarray]:
        return self._session.run(
            None, {name: np.asarray(value, np.float32) for name, value in inputs.items()}
        )
