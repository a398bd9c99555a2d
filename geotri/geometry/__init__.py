"""Geometry without values: meshes, neighbour search, masks and grids."""
