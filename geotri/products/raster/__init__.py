"""Rasters, computed block by block from fitted surfaces."""
