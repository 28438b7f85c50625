"""A graph as `ros2 launch` takes it."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from egopose.launching.graph import ENVIRONMENT, Graph


def _on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
    if context.is_shutdown:
        return []
    if event.returncode != 0:
        # Only an exception makes `ros2 launch` exit with a failure.
        raise RuntimeError(f"{event.process_name} failed, so the graph stops")
    return [Shutdown(reason=f"{event.process_name} has finished")]


def describe(graph: Graph) -> LaunchDescription:
    def nodes(context: LaunchContext) -> list[Action]:
        return [
            Node(
                package=process.package,
                executable=process.name,
                namespace=process.namespace,
                ros_arguments=process.ros_arguments(),
                additional_env=ENVIRONMENT,
                output="screen",
                on_exit=_on_exit,
            )
            for process in graph.processes(context.launch_configurations)
        ]

    declarations = [
        DeclareLaunchArgument(argument.name, default_value=argument.default, description=argument.description)
        for argument in graph.arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
