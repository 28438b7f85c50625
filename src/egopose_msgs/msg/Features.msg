# What the camera's motion looked like over one tick of the 30 Hz grid.

# The stamp of the image at this tick, exactly, or the tick's own time where no image is that near.
# The frame is the image's.
std_msgs/Header header

# Ticks since the stream began. A gap means lost messages. A number that does not grow means a new
# stream, as after a jump in time, and that nothing of the old one applies.
uint32 index

# Camera rotation and the optical flow that remains, independent of the lens and the resolution.
float32[] values

# The image was too dark or too blank to show motion.
bool vision_lost

# Where something tracks the head: the head joint's position in metres in the wearer's odom, then its
# quaternion in the order w, x, y, z. Otherwise empty. Without video, the values are empty too.
float64[] head

# The input has ended. This message is no tick, and its values are empty.
bool end_of_input
