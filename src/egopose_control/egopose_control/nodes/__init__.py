"""The ROS 2 nodes of control. They convert messages and call the library."""
