"""Kernels that fit and evaluate radial basis functions."""
