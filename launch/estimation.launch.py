"""First-person video to a simulated body. `--show-args` lists the arguments."""

from launch import LaunchDescription

from egopose.launching import estimation
from egopose.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(estimation.GRAPH)
