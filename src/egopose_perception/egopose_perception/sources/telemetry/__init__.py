"""The IMU that a camera writes into its own video: GoPro's GPMF, and CAMM."""
