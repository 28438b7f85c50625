"""A graph in processes of its own, and a node in this one that records what it publishes."""

import itertools
import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from egopose_msgs.msg import BodyState, FailSafeVerdict, Features, InertialFeatures
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

PATIENCE = 120
"""Seconds. Only a failing test waits this long."""
_numbers = itertools.count()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Session:
    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self.heard = defaultdict(list)
        self.launcher = None
        self._log = folder / "launch.log"
        self._context = Context()
        self._context.init(args=[])
        self._executor = SingleThreadedExecutor(context=self._context)
        self.node = self.add_node("listener")
        self.record(
            {"body_state": BodyState, "fail_safe": FailSafeVerdict, "features": Features}
            | {"inertial_features": InertialFeatures, "/diagnostics": DiagnosticArray}
        )

    def add_node(self, name, parameters=None):
        node = Node(name, namespace=self.namespace, context=self._context, parameter_overrides=parameters)
        self._executor.add_node(node)
        return node

    def record(self, topics, latched=False):
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        for topic, kind in topics.items():
            qos = QoSProfile(depth=1000, durability=durability)
            self.node.create_subscription(kind, topic, self.heard[topic].append, qos)

    def launch(self, graph="estimation", **arguments):
        """Runs `egopose launch` in a process group of its own, as a shell does."""
        words = [f"{name}:={value}" for name, value in {"namespace": self.namespace, **arguments}.items()]
        command = [sys.executable, "-m", "egopose", "launch", graph, *words]
        with self._log.open("w") as log:
            self.launcher = subprocess.Popen(command, stdout=log, stderr=log, process_group=0)

    def start_node(self, package, name, **parameters):
        """One node alone, in place of a graph."""
        words = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        command = [
            sys.executable,
            "-m",
            f"{package}.nodes.{name}",
            "--ros-args",
            "-r",
            f"__ns:={self.namespace}",
        ]
        with self._log.open("w") as log:
            self.launcher = subprocess.Popen([*command, *words], stdout=log, stderr=log, process_group=0)

    @property
    def output(self):
        return self._log.read_text() if self.launcher else ""

    def node_ids(self):
        """The process id of each node, by its name."""
        found = {}
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            try:
                words = path.read_text().split("\0")
            except (OSError, UnicodeDecodeError):
                continue
            if f"__ns:={self.namespace}" in words:
                found[words[words.index("-m") + 1].rpartition(".")[2]] = int(path.parent.name)
        return found

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain. The graph said:\n{self.output}"
            self._executor.spin_once(timeout_sec=0.02)

    def listen(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() > end)

    def wait_for_poses(self, count):
        def arrived():
            assert self.launcher is None or self.launcher.poll() is None, self.output
            return len(self.heard["body_state"]) >= count

        self.wait_for(arrived)

    def exit_code(self):
        self.wait_for(lambda: self.launcher.poll() is not None)
        return self.launcher.returncode

    def press_ctrl_c(self):
        os.killpg(self.launcher.pid, signal.SIGINT)

    def statuses(self, node, own=True):
        """Each report of one node so far: its values, with its message. Without `own`, others' on it too."""
        return [
            {entry.key: float(entry.value) for entry in status.values} | {"message": status.message}
            for report in self.heard["/diagnostics"]
            for status in report.status
            if status.name == f"{self.namespace}/{node}" and (status.values or not own)
        ]

    def close(self):
        if self.launcher:
            self.launcher.terminate()
            self.launcher.wait()
        for node in self._executor.get_nodes():
            node.destroy_node()
        self._executor.shutdown()
        self._context.shutdown()
