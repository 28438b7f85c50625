"""2D keypoints to a body. `--show-args` lists the arguments."""

from launch import LaunchDescription

from egopose.launching import lifting
from egopose.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(lifting.GRAPH)
