"""From images to the camera's own motion."""
