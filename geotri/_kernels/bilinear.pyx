"""Bilinear values from a window of a raster.

`to_cells` holds the raster's corner, and then the matrix that takes offsets from it to cells.
"""

from cython cimport floating
from libc.math cimport NAN, isfinite
from libc.stdint cimport int32_t


def find_windows(
    const double[::1] x, const double[::1] y, const double[::1] to_cells,
    Py_ssize_t height, Py_ssize_t width, Py_ssize_t side, int32_t[::1] window,
):
    """Number the square that holds each place, -1 outside. Return the least and the greatest."""
    cdef Py_ssize_t i, across = (width + side - 1) // side
    cdef int32_t least = 2147483647, greatest = -1
    cdef double east, north, column, row, scale = 1.0 / side
    with nogil:
        for i in range(x.shape[0]):
            east, north = x[i] - to_cells[0], y[i] - to_cells[1]
            column = to_cells[2] * east + to_cells[3] * north
            row = to_cells[4] * east + to_cells[5] * north
            window[i] = -1
            if 0 <= column <= width and 0 <= row <= height:
                row, column = min(row, height - 0.5), min(column, width - 0.5)
                window[i] = <int32_t>(row * scale) * across + <int32_t>(column * scale)
            least, greatest = min(least, window[i]), max(greatest, window[i])
    return min(least, greatest), greatest


def sample(
    const double[::1] x, const double[::1] y, const double[::1] to_cells,
    Py_ssize_t first_row, Py_ssize_t first_column, const floating[:, ::1] cells,
    const Py_ssize_t[::1] members, double[::1] values,
):
    """Fill `values` at the members, or everywhere if None. Those places lie in the window."""
    cdef bint takes_all = members is None
    cdef Py_ssize_t k, i, top, left, bottom, right
    cdef Py_ssize_t count = x.shape[0] if takes_all else members.shape[0]
    cdef Py_ssize_t last_row = cells.shape[0] - 1, last_column = cells.shape[1] - 1
    cdef double east, north, column, row
    with nogil:
        for k in range(count):
            i = k if takes_all else members[k]
            east, north = x[i] - to_cells[0], y[i] - to_cells[1]
            column = max(to_cells[2] * east + to_cells[3] * north - 0.5 - first_column, 0)
            row = max(to_cells[4] * east + to_cells[5] * north - 0.5 - first_row, 0)
            top, left = min(<Py_ssize_t>row, last_row), min(<Py_ssize_t>column, last_column)
            bottom, right = min(top + 1, last_row), min(left + 1, last_column)
            values[i] = between(
                cells[top, left], cells[top, right], cells[bottom, left], cells[bottom, right],
                column - left, row - top,
            )


cdef inline double between(
    double a, double b, double c, double d, double across, double down
) noexcept nogil:
    """Blend the top corners a and b with the bottom ones. Gaps are left out, unless nearest."""
    cdef double top = a + across * (b - a), total = 0, weights = 0, weight
    cdef double value = top + down * (c + across * (d - c) - top)
    cdef double[4] corners = [a, b, c, d]
    cdef int k
    if isfinite(value):
        return value
    if not isfinite(corners[(across > 0.5) + 2 * (down > 0.5)]):
        return NAN
    for k in range(4):
        if isfinite(corners[k]):
            weight = (across if k & 1 else 1 - across) * (down if k & 2 else 1 - down)
            total, weights = total + weight * corners[k], weights + weight
    return total / weights
