"""Kernels for weighted means: inverse distance and natural neighbours."""
