"""Recordings that are stored as one image file for each frame."""
