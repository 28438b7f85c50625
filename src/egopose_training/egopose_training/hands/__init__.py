"""Trains the network that places the camera on the body from the hands that it sees."""
