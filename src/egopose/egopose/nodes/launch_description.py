"""A graph as `ros2 launch` takes it."""

import signal
import sys
from functools import partial
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, OpaqueFunction, Shutdown, TimerAction
from launch.events.process import ProcessExited, SignalProcess
from launch_ros.actions import Node

from egopose.launching import given
from egopose.launching.graph import ENVIRONMENT, Graph, Process
from egopose.launching.restarts import Restarts


def _arguments(graph: Graph, context: LaunchContext) -> dict[str, str]:
    """`ros2 launch` takes any argument in silence, so the names are checked here."""
    own_file = Path(context.get_locals_as_dict().get("current_launch_file_path", "")).name
    if own_file in [Path(word).name for word in sys.argv]:
        given.refuse_unknown([word.partition(":=")[0] for word in context.argv if ":=" in word], graph)
    else:
        given.refuse_misspelt_inputs(context.launch_configurations, graph)
    return given.under_pushed_namespace(context.launch_configurations, graph)


class _Run:
    """The nodes of one launch, which all end when one of ours does for good."""

    def __init__(self, graph: Graph, context: LaunchContext) -> None:
        self._ending, self._restarts = False, Restarts()
        self.nodes = [self._node(process) for process in graph.processes(_arguments(graph, context))]

    def _node(self, process: Process) -> Node:
        return Node(
            package=None if process.program else process.package,
            executable=process.program[0] if process.program else process.name,
            arguments=process.program[1:],
            namespace=process.namespace,
            ros_arguments=process.ros_arguments(),
            additional_env={**ENVIRONMENT, **process.environment},
            output="screen",
            on_exit=None if process.program else partial(self._on_exit, process),
        )

    def _on_exit(self, process: Process, event: ProcessExited, context: LaunchContext) -> list[Action]:
        if self._ending or context.is_shutdown:
            return []
        # Not launch's own `respawn`, which would also restart a node that has finished or refused its input.
        if self._restarts.allow(process, event.returncode):
            self.nodes.append(self._node(process))
            return [self.nodes[-1]]
        self._ending = True
        if event.returncode == 0:
            return [Shutdown(reason=f"{event.process_name} has finished")]

        def fail(_: LaunchContext) -> None:
            # Only an exception makes `ros2 launch` exit with a failure.
            raise RuntimeError(f"{event.process_name} failed, so the graph stops")

        # The shutdown's SIGINT would bury the cause under the traceback of a node that is still importing.
        stop = SignalProcess(signal_number=signal.SIGTERM, process_matcher=lambda node: node in self.nodes)
        return [EmitEvent(event=stop), TimerAction(period=0.5, actions=[OpaqueFunction(function=fail)])]


def describe(graph: Graph) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(argument.name, default_value=argument.default, description=argument.description)
        for argument in graph.arguments
    ]
    start = OpaqueFunction(function=lambda context: _Run(graph, context).nodes)
    return LaunchDescription([*declarations, start])
