"""The ROS 2 nodes of analysis. They convert messages and call the library."""
