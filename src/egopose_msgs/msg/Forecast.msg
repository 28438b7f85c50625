# Where the wearer's body will be over the next seconds: three, unless the predictor is set otherwise.

# The stamp of the newest image, or for the predictor pose, that the forecast has seen.
# The frame is the wearer's odom.
std_msgs/Header header

# Seconds between steps. Step k, from 0, is the pose (k + 1) * step_time after the stamp.
float64 step_time
uint32 steps

string[] joint_names

# The likeliest future first, then any sampled ones.
Future[] futures

# For each step, the radius in metres of a circle on the floor around the first future's pelvis.
# It holds the true pelvis with the chance given by confidence, from 0 to 1.
float32[] radius
float64 confidence
