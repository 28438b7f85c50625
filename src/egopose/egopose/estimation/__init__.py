"""The estimator, and the logs that turn its output into a motion."""
