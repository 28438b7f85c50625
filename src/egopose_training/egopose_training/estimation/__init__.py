"""Training of the regressor and of the tracking policy."""
