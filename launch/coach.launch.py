"""Feedback on each repetition of an exercise. `--show-args` lists the arguments."""

from launch import LaunchDescription

from egopose.launching import coach
from egopose.nodes.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(coach.GRAPH)
