"""Finds hands and bodies in images, with MediaPipe's models."""
