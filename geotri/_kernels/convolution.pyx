"""Weighted sums along one axis of an array, in an order that its size does not change."""

cdef enum:
    RUN = 1024  # sums at a time, which stay in the cache


def convolve(
    const double[::1] values, const double[::1] weights, Py_ssize_t step, double[::1] sums
):
    """To each of the `sums`, add weights[k] times the value that lies k steps after it."""
    cdef Py_ssize_t run, k, place, size = values.shape[0] - (weights.shape[0] - 1) * step
    cdef const double* source
    cdef double* target = &sums[0]
    cdef double weight
    with nogil:
        for run in range((size + RUN - 1) // RUN):
            for k in range(weights.shape[0]):
                source, weight = &values[k * step], weights[k]
                for place in range(run * RUN, min((run + 1) * RUN, size)):
                    target[place] += weight * source[place]
