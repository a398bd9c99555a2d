"""Readers that turn files and data frames into points, lines and polygons."""
