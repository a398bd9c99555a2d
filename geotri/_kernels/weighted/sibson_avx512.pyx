"""sibson.pyx, compiled for AVX-512."""

include "sibson.pyx"
