"""Compiled loops. They take buffers, release the GIL and trust their callers' shapes."""
