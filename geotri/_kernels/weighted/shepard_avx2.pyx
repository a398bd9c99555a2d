"""shepard.pyx, compiled for AVX2."""

include "shepard.pyx"
