"""The camera node of a launch with no source. It renders the demo clip, if need be, before it plays."""

import sys

from rclpy.node import Node

from egopose.demo import demo_clip
from egopose_conversions.running import run
from egopose_perception.nodes.camera import CameraNode, Parameters

__all__ = ["Parameters", "main"]


def _attach(node: Node) -> CameraNode:
    demo_clip()
    return CameraNode(node)


def main() -> int:
    return run("camera", _attach)


if __name__ == "__main__":
    sys.exit(main())
