"""Contours through a lattice of values, as linked crossings of its edges.

Node n = row * width + column has edge 2n to its east and edge 2n + 1 to its south. A node's band
is the number of levels below it, or -1 for a gap. An edge has a crossing for each level between
the bands of its ends. Lines keep the high ground on their right.
"""

from libc.math cimport isnan
from libc.stdint cimport int32_t, uint8_t


def count(
    const double[::1] z, Py_ssize_t width, const double[::1] levels,
    int32_t[::1] band, int32_t[::1] first,
):
    """Fill in each node's band and each edge's first crossing. Return the number of crossings."""
    cdef Py_ssize_t row, column, node, total = 0, height = z.shape[0] // width
    cdef int32_t below = 0
    with nogil:
        for node in range(z.shape[0]):
            while below < levels.shape[0] and levels[below] < z[node]:
                below += 1
            while below > 0 and levels[below - 1] >= z[node]:
                below -= 1
            band[node] = -1 if isnan(z[node]) else below
        for row in range(height):
            for column in range(width):
                node = row * width + column
                first[2 * node] = <int32_t>total
                if column + 1 < width:
                    total += between(band[node], band[node + 1])
                first[2 * node + 1] = <int32_t>total
                if row + 1 < height:
                    total += between(band[node], band[node + width])
        first[2 * z.shape[0]] = <int32_t>total
    return total


cdef inline int32_t between(int32_t a, int32_t b) noexcept nogil:
    return 0 if (a | b) < 0 else max(a, b) - min(a, b)


def link(
    const double[::1] z, Py_ssize_t width, const double[::1] levels,
    const int32_t[::1] band, const int32_t[::1] first,
    Py_ssize_t[::1] edge, Py_ssize_t[::1] level, Py_ssize_t[::1] following,
):
    """Fill in each crossing's edge and level, and the next crossing on its line, or -1."""
    cdef Py_ssize_t e, k, node, row, column
    with nogil:
        for e in range(2 * z.shape[0]):
            node = e >> 1
            for k in range(first[e], first[e + 1]):
                edge[k], following[k] = e, -1
                level[k] = min(band[node], band[node + (width if e & 1 else 1)]) + k - first[e]
        for row in range(z.shape[0] // width - 1):
            for column in range(width - 1):
                node = row * width + column
                if first[2 * node + 2] > first[2 * node] or band[node] != band[node + width + 1]:
                    link_cell(&z[0], &levels[0], &band[0], &first[0], node, width, &following[0])


cdef inline void link_cell(
    const double* z, const double* levels, const int32_t* band, const int32_t* first,
    Py_ssize_t node, Py_ssize_t width, Py_ssize_t* following,
) noexcept nogil:
    """Going counter-clockwise, a line enters by a side that rises, and leaves by one that falls."""
    cdef Py_ssize_t south = node + width
    cdef int32_t[4] corner = [band[node], band[south], band[south + 1], band[node + 1]]
    cdef Py_ssize_t[4] side = [2 * node + 1, 2 * south, 2 * node + 3, 2 * node]
    cdef double middle = (z[node] + z[south] + z[south + 1] + z[node + 1]) / 4
    cdef int32_t entry, exit, level, turn
    if (corner[0] | corner[1] | corner[2] | corner[3]) < 0:
        return
    for entry in range(4):
        for level in range(corner[entry], corner[(entry + 1) & 3]):
            # A saddle has two exits. The line passes the middle on the side that its height asks.
            turn = 3 if middle > levels[level] else 1
            exit = (entry + turn) & 3
            while not corner[(exit + 1) & 3] <= level < corner[exit]:
                exit = (exit + turn) & 3
            following[first[side[entry]] + level - corner[entry]] = (
                first[side[exit]] + level - corner[(exit + 1) & 3]
            )


def follow(
    const Py_ssize_t[::1] following, const Py_ssize_t[::1] starts, uint8_t[::1] seen,
    Py_ssize_t[::1] order, Py_ssize_t[::1] line,
):
    """List the crossings of the lines from each of `starts`, with the number of each one's line.

    A ring ends with its first crossing again. Return the length of the list.
    """
    cdef Py_ssize_t k, at, size = 0, lines = 0
    with nogil:
        for k in range(starts.shape[0]):
            at = starts[k]
            if seen[at] or following[at] < 0:
                continue
            while at >= 0:
                order[size], line[size] = at, lines
                size += 1
                if seen[at]:
                    break
                seen[at] = True
                at = following[at]
            lines += 1
    return size
