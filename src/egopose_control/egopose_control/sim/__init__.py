"""The humanoid in MuJoCo."""
