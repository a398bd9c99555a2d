"""Volumes of cut and fill."""
