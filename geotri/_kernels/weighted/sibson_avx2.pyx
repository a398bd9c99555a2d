"""sibson.pyx, compiled for AVX2."""

include "sibson.pyx"
