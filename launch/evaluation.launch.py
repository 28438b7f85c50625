"""A recording through the live graph, frame by frame, and its score. `--show-args` lists the arguments."""

from launch import LaunchDescription

from egopose.launching import evaluation
from egopose.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(evaluation.GRAPH)
