"""Where a camera that films a person should go next. `--show-args` lists the arguments."""

from launch import LaunchDescription

from egopose.launching import viewpoint
from egopose.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(viewpoint.GRAPH)
