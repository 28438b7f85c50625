"""The ROS 2 nodes of perception. They convert messages and call the library."""
