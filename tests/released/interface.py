"""The public interface of the installed egopose, as plain data. It uses only what every release has."""

import contextlib
import dataclasses
import inspect
import io
import re
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np

import egopose
from egopose import cli
from egopose.commands.launch import GRAPHS

SOURCES = Path(__file__).parents[2] / "src"
REQUIRED = "<required>"


def _default(value):
    if value is inspect.Parameter.empty:
        return REQUIRED
    return value.as_posix() if isinstance(value, Path) else repr(value)


def parameters_of(function):
    """In order, by name: such as `KEYWORD_ONLY = None`."""
    parameters = inspect.signature(function).parameters
    return {name: f"{each.kind.name} = {_default(each.default)}" for name, each in parameters.items()}


def _members(value):
    """The parameters of each public method, and None for each attribute."""
    kind = value if inspect.isclass(value) else type(value)
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = set(dir(ValueError)) if issubclass(kind, Exception) else set()
    names = {name for name in (*dir(value), *fields) if not name.startswith("_")} - inherited
    names |= {name for name in ("__iter__", "__len__") if hasattr(kind, name)}
    attributes = {name: getattr(kind, name, None) for name in sorted(names)}
    return {
        name: parameters_of(each) if inspect.isroutine(each) else None for name, each in attributes.items()
    }


def python_api(video):
    """Objects stand in for classes that set attributes on construction, or that are not exported."""
    walk = egopose.load_motion(video.with_name("motion.npz"))
    objects = {
        "Coach": egopose.Coach(),
        "Estimator": egopose.Estimator(),
        "Predictor": egopose.Predictor(),
        "open_source()": egopose.open_source(video),
        "open_source()[0]": next(iter(egopose.open_source(video))),
        "score()": egopose.score(walk),
        "Motion.skeleton": walk.skeleton,
        "Estimator.head_frame": egopose.Estimator(
            head_track=egopose.HeadTrack(np.arange(2.0), np.tile([0, 0, 1.5, 1, 0, 0, 0], (2, 1)))
        ).head_frame,
    }
    api = {name: {"members": _members(each)} for name, each in objects.items()}
    for name in egopose.__all__:
        exported = getattr(egopose, name)
        entry = api.setdefault(name, {"members": _members(exported) if inspect.isclass(exported) else {}})
        if exported is not egopose.InputError:
            entry["parameters"] = parameters_of(exported)
    return api


def commands():
    """Each command's flags as its help lists them, with the defaults and choices of its arguments."""
    found = {}
    for name in cli.COMMANDS:
        module = import_module(f"egopose.commands.{name}")
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            module.main(["--help"])
        rows = re.findall(r"(?m)^(?:│ |  )(-\S.*?)(?:  |$)", text.getvalue())
        found[name] = {
            "flags": sorted({f for row in rows for f in re.findall(r"(?<![\w-])--?[a-z][\w-]*", row)})
        }
        if function := getattr(module, name, None):
            arguments = inspect.signature(function).parameters.values()
            found[name]["parameters"] = parameters_of(function)
            found[name]["choices"] = {
                each.name: list(get_args(each.annotation))
                for each in arguments
                if get_origin(each.annotation) is Literal
            }
    return found


def launch_arguments():
    return {
        name: {each.name: f"{each.kind.__name__} = {each.default!r}" for each in graph.arguments}
        for name, graph in GRAPHS.items()
    }


def messages():
    """The lines of each definition, without comments."""
    found = {}
    for file in sorted((SOURCES / "egopose_msgs" / "msg").glob("*.msg")):
        lines = (" ".join(line.partition("#")[0].split()) for line in file.read_text().splitlines())
        found[file.stem] = [line for line in lines if line]
    return found


def node_parameters():
    """By `PACKAGE/EXECUTABLE`, as colcon installs them. This needs ROS 2."""
    found = {}
    for setup in sorted(SOURCES.glob("*/setup.py")):
        for executable, module in re.findall(r'"(\w+) = (\w+\.nodes\.\w+):main"', setup.read_text()):
            declared = getattr(import_module(module), "Parameters", None)
            defaults = {} if declared is None else dataclasses.asdict(declared())
            found[f"{setup.parent.name}/{executable}"] = {key: repr(each) for key, each in defaults.items()}
    return found
