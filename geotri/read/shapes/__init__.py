"""Readers of lines and polygons: masks, breaklines, level polygons and zones."""
