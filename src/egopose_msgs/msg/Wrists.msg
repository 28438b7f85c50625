# One measurement of the wearer's wrists. It belongs to no tick, and no pose waits for it.

# The stamp of the image or of the tracker's sample.
std_msgs/Header header

# Metres forward, left and up from the camera. NaN for a wrist that is not seen. From an image, the
# distance is rough, and as if the wearer were 1.72 m tall.
geometry_msgs/Point left
geometry_msgs/Point right

# The wrists are in the wearer's odom instead, beside tracked head poses.
bool in_world

# From an image: the radians from the camera's axis to the image's edge, at 32 even bearings that start
# at its right and go through down, left and up. Empty from a tracker.
float32[] view_edge

# From an image: x, y and the radius of each disc that covers a hand or a forearm, over the image's width.
float32[] discs
