# One future of a Forecast.

# Metres. Coordinate c of joint j at step k is positions[(k * joints + j) * 3 + c].
float32[] positions

# False if the simulated body fell. The positions are then a plan without physics, and less certain.
bool upright

# The outside help that held the pelvis up at each step: force in N, then torque in N m, six a step.
float32[] assist
