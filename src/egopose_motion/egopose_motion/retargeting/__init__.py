"""Captured motion onto the suite's humanoid."""
