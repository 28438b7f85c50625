# One future of a Forecast.

# Metres. Coordinate c of joint j at step k is positions[(k * joints + j) * 3 + c].
float32[] positions

# False where the positions are without physics: the simulated body fell, or the predictor made them.
bool upright

# The outside help that held the pelvis up at each step: force in N, then torque in N m, six a step.
# Zero without physics.
float32[] assist
