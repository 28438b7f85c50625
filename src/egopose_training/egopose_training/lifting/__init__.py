"""Training of the network that lifts 2D keypoints."""
