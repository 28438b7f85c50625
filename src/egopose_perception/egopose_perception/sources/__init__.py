"""Recordings and cameras, as timed frames."""
