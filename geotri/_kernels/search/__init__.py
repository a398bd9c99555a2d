"""Kernels that find the nearest points."""
