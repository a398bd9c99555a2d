"""A number for each place that seems random, and depends on its coordinates alone."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef inline uint64_t mixed(uint64_t lot, double coordinate) noexcept nogil:
    cdef uint64_t bits
    coordinate += 0.0  # the sign of a zero does not count
    memcpy(&bits, &coordinate, sizeof(bits))
    lot += bits
    return (lot ^ (lot >> 32)) * 0x9E3779B97F4A7C15ULL


def draw(const double[:] x, const double[:] y, uint64_t[::1] lots):
    cdef Py_ssize_t k
    with nogil:
        for k in range(lots.shape[0]):
            lots[k] = mixed(mixed(0, x[k]), y[k])
