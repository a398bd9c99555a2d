"""Kernels that fit and evaluate polynomial patches on triangles."""
