"""The next three seconds, planned and then simulated."""
