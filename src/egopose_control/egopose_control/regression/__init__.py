"""From ticks to the reference pose that the body follows."""
