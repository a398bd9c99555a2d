"""The Delaunay mesh: building it, constraining and refining it, and finding places in it."""
