"""Training of the regressor's inertial branch, which reads the IMU."""
