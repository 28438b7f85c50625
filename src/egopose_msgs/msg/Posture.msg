# What the wearer is doing in one pose, how far that pose can be relied on, and the ground under it.

# That of the pose's BodyState.
std_msgs/Header header

# One of standing, walking, running, jumping, bending, crouching, sitting and climbing.
string posture

# From 0 to 1. Under 0.5, do not rely on this pose.
float64 confidence

# The z of the ground under the wearer, in metres in the header's frame. It is 0 where tracking began,
# and rises evenly over a flight of stairs. The pose rises and falls with it.
float64 ground_height
