"""The ROS 2 side of launching, replaying, scoring, viewing and benchmarking."""
