"""scan.pyx, compiled for AVX2."""

include "scan.pyx"
