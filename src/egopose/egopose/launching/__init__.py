"""Graphs of nodes, each described once for both `ros2 launch` and `egopose launch`."""
