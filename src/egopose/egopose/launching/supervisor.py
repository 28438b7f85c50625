"""Runs a graph's processes where `ros2 launch` is absent, and leaves none behind."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec

from egopose.launching.graph import ENVIRONMENT, Process
from egopose.launching.restarts import Restarts, cause
from egopose_motion.errors import BAD_INPUT, InputError

GRACE = 5.0
"""Seconds that the nodes get to stop before they are killed."""
_LOG_FORMAT = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}] {message}"}
_PR_SET_PDEATHSIG = 1
_log = logging.getLogger(__name__)

Children = dict[str, subprocess.Popen]


def require_ros() -> None:
    if not all(find_spec(name) for name in ("rclpy", "egopose_msgs")):
        raise InputError(
            "this needs ROS 2 and egopose_msgs. Run `pip install ./ros_wheel` in the repository, "
            "or source a workspace that colcon has built"
        )


def start(process: Process) -> subprocess.Popen:
    prctl = getattr(ctypes.CDLL(None), "prctl", None)
    # -P keeps a folder in the working directory from standing in for a package of the same name.
    command = process.program or (sys.executable, "-P", "-m", f"{process.package}.nodes.{process.name}")
    return subprocess.Popen(
        [*command, "--ros-args", "--remap", f"__ns:={process.namespace}", *process.ros_arguments()],
        env={**_LOG_FORMAT, **os.environ, **ENVIRONMENT, **process.environment},
        stdin=subprocess.DEVNULL,
        # Out of the reach of the terminal's Ctrl-C, which would break into a node's imports.
        start_new_session=True,
        # Linux then ends the node even if this process is killed outright.
        preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)),
    )


@contextmanager
def running(processes: Sequence[Process]) -> Iterator[Children]:
    """The started processes by name. All have ended when the block has."""
    children: Children = {}
    try:
        for process in processes:
            children[process.name] = start(process)
        yield children
    finally:
        for child in children.values():
            child.terminate()
        deadline = time.monotonic() + GRACE
        for child in children.values():
            try:
                child.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


def first_exit(children: Children) -> tuple[str, int] | None:
    """The name and the exit code of a process that has ended, a failed one before any other."""
    ended = [(name, code) for name, child in children.items() if (code := child.poll()) is not None]
    return max(ended, key=lambda exit: exit[1] != 0, default=None)


def supervise(processes: Sequence[Process]) -> int:
    """Runs until a node of ours exits for good or a signal comes, and returns the graph's exit code."""
    signals: list[int] = []
    previous = {
        number: signal.signal(number, lambda received, _: signals.append(received))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    try:
        with running(processes) as children:
            ours, restarts = (
                {process.name: process for process in processes if not process.program},
                Restarts(),
            )
            while not signals:
                if (ended := first_exit({name: children[name] for name in ours})) is None:
                    time.sleep(0.1)
                    continue
                process, code = ours[ended[0]], ended[1]
                if code in (0, BAD_INPUT):
                    return 1 if code else 0
                if not restarts.allow(process, code):
                    raise ChildProcessError(f"{cause(process, code)}, so the graph has stopped")
                _log.warning("%s, and is started again", cause(process, code))
                children[process.name] = start(process)
            return 0
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
