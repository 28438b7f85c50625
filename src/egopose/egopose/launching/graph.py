"""What a graph is: arguments, and the processes that they call for. Nothing here imports ROS 2."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from egopose_motion import InputError

Value = bool | int | float | str

ENVIRONMENT = {
    # The arrays are small, and idle thread pools would spin on the other nodes' cores.
    **dict.fromkeys(
        ("MKL_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1"
    ),
    # Nothing is rendered, and GLFW's import starts a process that prints a traceback if its node is stopped.
    "MUJOCO_GL": "disable",
}
"""For every node."""


@dataclass(frozen=True)
class Argument:
    """A launch argument, given as `name:=value`."""

    name: str
    description: str
    kind: type[Value] = str
    default: str = ""
    """Empty leaves the choice to the parameter files."""

    def parse(self, text: str) -> Value:
        if self.kind is bool:
            if text.lower() not in ("true", "false"):
                raise InputError(f"{self.name} must be true or false, not {text!r}")
            return text.lower() == "true"
        if self.kind is int:
            if not text.isdecimal():
                raise InputError(f"{self.name} must be a whole number, not {text!r}")
            return int(text)
        if self.kind is float:
            try:
                number = float(text)
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                raise InputError(f"{self.name} must be a number, not {text!r}")
            return number
        return text


@dataclass(frozen=True)
class Process:
    """One node. Its package installs it as the executable `name`, from the module `nodes.name`."""

    package: str
    name: str
    namespace: str
    parameter_files: tuple[Path, ...]
    parameters: Mapping[str, Value]
    remappings: Mapping[str, str] = field(default_factory=dict)
    program: tuple[str, ...] = ()
    """The command of a node that is not ours, such as RViz2. The graph goes on when that one ends."""
    restart: bool = True
    """Whether it is started again after a crash. In a replay, that would give a wrong score."""
    environment: Mapping[str, str] = field(default_factory=dict)
    """Variables for this node alone."""

    def changed(self, parameters: Mapping[str, Value], **remappings: str) -> "Process":
        """A copy with these parameters and remappings too."""
        return replace(
            self, parameters={**self.parameters, **parameters}, remappings={**self.remappings, **remappings}
        )

    def ros_arguments(self) -> list[str]:
        """What follows `--ros-args`, but for the namespace."""
        # JSON is YAML, and its quotes keep a file called `1.0` or `yes` a string.
        values = {name: json.dumps(value, ensure_ascii=False) for name, value in self.parameters.items()}
        options = [
            *[("--params-file", str(path)) for path in self.parameter_files],
            *[("--param", f"{name}:={value}") for name, value in values.items()],
            *[("--remap", f"{name}:={topic}") for name, topic in self.remappings.items()],
        ]
        return [word for option in options for word in option]


@dataclass(frozen=True)
class Graph:
    """A set of nodes. It runs until one of its own nodes exits for good, and fails unless that one gave 0."""

    description: str
    arguments: tuple[Argument, ...]
    plan: Callable[[Mapping[str, Value]], list[Process]]
    """From the arguments that have a value."""

    def processes(self, given: Mapping[str, str]) -> list[Process]:
        texts = {argument: given.get(argument.name) or argument.default for argument in self.arguments}
        return self.plan({argument.name: argument.parse(text) for argument, text in texts.items() if text})


def config_folder() -> Path:
    """`config/`, in a checkout or wherever pip or colcon installed it."""
    here = Path(__file__).resolve()
    for folder in (here.parents[2] / "share", *[parent / "share" / "egopose" for parent in here.parents]):
        if (folder / "config").is_dir():
            return (folder / "config").resolve()
    raise InputError("share/egopose/config is missing from this installation. Install egopose again")
