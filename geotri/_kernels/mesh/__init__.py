"""Kernels that sort points, constrain the mesh and find the triangle at a place."""
