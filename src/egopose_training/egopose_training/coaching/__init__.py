"""Training of the coach."""
