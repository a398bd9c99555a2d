"""discs.pyx, compiled for AVX2."""

include "discs.pyx"
