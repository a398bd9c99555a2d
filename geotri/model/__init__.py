"""The steps from points and lines to a fitted surface."""
