"""radial.pyx, compiled for AVX2."""

include "radial.pyx"
