# The body at one moment. The humanoid and the lifter fill every field. The predictor and the coach
# read only the header, index, joint_names, positions and vision_lost, at any rate.

# The stamp of the image that this pose describes, whatever the look-ahead.
# The frame is the wearer's odom: z up, with the floor where tracking began at z = 0.
std_msgs/Header header

# Poses since tracking began. A gap means lost messages, and 0 a new start at the origin.
uint32 index

# The skeleton's joints, and the position of each in metres.
string[] joint_names
geometry_msgs/Point[] positions

# MuJoCo's coordinates: the pelvis position in metres, its quaternion in the order w, x, y, z,
# then the hinge angles in radians, in the order of joint_states.
float64[] qpos

# MuJoCo's velocities: the pelvis's in m/s in the header's frame, its angular velocity in rad/s
# in its own frame, then the hinges' in rad/s.
float64[] qvel

# The wearer's height as a multiple of the standard skeleton's.
float64 scale

# The policy's value estimate, which falls before the body does. No unit.
float64 value

# The outside help that held the pelvis up, in N and N m.
geometry_msgs/Wrench assist

# How much further the regressor has lately travelled (metres along the floor, in the header's
# frame) and turned (rad) than the body. The body is still making these up, and so is its forecast.
geometry_msgs/Vector3 lag
float64 heading_lag

# The body was put on the regressor's pose at this tick.
bool reset

# False where the pose is the regressor's, as for a moment after several resets.
bool simulated

# The image was too dark or too blank to show motion, so the body is coming to a stand.
bool vision_lost
