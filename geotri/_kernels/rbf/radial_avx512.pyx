"""radial.pyx, compiled for AVX-512."""

include "radial.pyx"
