"""patches.pyx, compiled for AVX2."""

include "patches.pyx"
