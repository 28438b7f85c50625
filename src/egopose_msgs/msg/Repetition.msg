# The coach's word on one repetition of an exercise. It is no medical advice.

# The stamp is the repetition's end. The frame is that of the poses.
std_msgs/Header header
builtin_interfaces/Time start

# Repetitions since the node started, from 1.
uint32 number

string exercise
bool correct

# In the verdict, from 0.5 to 1.
float64 confidence

# Empty unless the model knows named mistakes.
string mistake

# In plain words, the largest change first. Empty for a correct repetition.
string[] advice

# The corrected motion at 30 Hz from start, in metres.
# Coordinate c of joint j in frame k is corrected[(k * joints + j) * 3 + c].
string[] joint_names
float32[] corrected
