"""The ROS 2 side of launching and benchmarking."""
