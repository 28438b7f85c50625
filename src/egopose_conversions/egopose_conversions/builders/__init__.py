"""Builds the messages of live nodes and of result bags alike. Nothing here imports ROS."""
