"""Files: motions, models, and text as people save it."""
