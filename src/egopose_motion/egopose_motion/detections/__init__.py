"""What 2D pose detectors write: their layouts, their files, and one person among the many."""
