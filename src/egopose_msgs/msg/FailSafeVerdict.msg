# The fail-safe's answer to one BodyState.

# The header of that BodyState.
std_msgs/Header header

# Its value estimate, and the running mean of the estimates. No unit.
float64 value
float64 mean

# The value is so far under its mean that the next frame is to be a reset.
bool reset
