# The measurements that reached the humanoid between two ticks. No tick waits for the wrists, so a replay
# needs these to give the same arms.

# The stamp of the first tick that could use them.
std_msgs/Header header

# In the order in which they came.
Wrists[] wrists
