"""Live streams of the sensors beside the camera."""
