"""Graphs of nodes, each described once for both `ros2 launch` and `egopose launch`.

`ros2 launch` plans a graph in the system's Python, which has rosdep's packages and none of pip's. Whatever
needs more than those is left to a node.
"""
