"""Contour lines, traced on any surface."""
