"""Exercise feedback, after Zhao et al., 3D Pose Based Feedback for Physical Exercises (ACCV 2022)."""
