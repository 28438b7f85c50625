# The type of /tf. Its name and its field decide the type hash, so both must stay as ROS 2 has them.
geometry_msgs/TransformStamped[] transforms
