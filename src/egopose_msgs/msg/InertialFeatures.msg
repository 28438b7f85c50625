# One tick of the 30 Hz grid, in a graph that has an IMU.

# The tick's stamp and index, with what the camera and a head tracker gave. Without images, its values
# are empty and its vision is lost.
Features features

# The gyro in rad/s and then the accelerometer in m/s^2 with gravity, each averaged over the 1/30 s that
# end at the stamp. The axes are the camera's or the head's: forward, left and up. Empty where the IMU
# has no samples, or its axes are not yet known.
float64[] imu
