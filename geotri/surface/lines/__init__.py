"""Meshes that follow breaklines, contours, shores and the faces of a TIN."""
