"""From motion capture and recordings to training takes."""
