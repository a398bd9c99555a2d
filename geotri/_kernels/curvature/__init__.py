"""The kernels of minimum curvature: where vertices are added, and how the plate bends."""
