"""Finding the ground among the points of a scan."""
