"""Rasters from more points than memory holds, with the cells of a run in one piece.

Workers take three steps, each of which leaves its results in the work folder:

1. `read` decodes each input into chunks that can be searched by place.
2. `sort` regroups those into disjoint parts of the plane, and merges duplicates.
3. `render` fills windows of the grid, each from a mesh that `proof` shows to be the whole's.
"""
