"""Contours through a lattice of values, as linked crossings of its edges.

Node n = row * width + column has edge 2n to its east and edge 2n + 1 to its south. A node's band
is the number of levels below it, or -1 for a gap. An edge has a crossing for each level between
the bands of its ends. Lines keep the high ground on their right.
"""

from libc.math cimport INFINITY, fabs, isnan, sqrt
from libc.stdint cimport int32_t, uint8_t


def count(
    const double[::1] z, Py_ssize_t width, const double[::1] levels,
    int32_t[::1] band, int32_t[::1] first,
):
    """Fill in each node's band and each edge's first crossing. Return the number of crossings."""
    cdef Py_ssize_t row, column, node, total = 0, height = z.shape[0] // width, south
    cdef int32_t below = 0
    cdef double floor = INFINITY, ceiling = -INFINITY
    with nogil:
        for node in range(z.shape[0]):
            if not floor < z[node] <= ceiling:  # most nodes are in the band of the last
                if isnan(z[node]):
                    band[node] = -1
                    continue
                while below < levels.shape[0] and levels[below] < z[node]:
                    below += 1
                while below > 0 and levels[below - 1] >= z[node]:
                    below -= 1
                floor = levels[below - 1] if below else -INFINITY
                ceiling = levels[below] if below < levels.shape[0] else INFINITY
            band[node] = below
        for row in range(height):
            south = width if row + 1 < height else 0
            for column in range(width):
                node = row * width + column
                first[2 * node] = first[2 * node + 1] = <int32_t>total
                if column + 1 < width and band[node] != band[node + 1]:
                    total += between(band[node], band[node + 1])
                    first[2 * node + 1] = <int32_t>total
                if band[node] != band[node + south]:
                    total += between(band[node], band[node + south])
        first[2 * z.shape[0]] = <int32_t>total
    return total


cdef inline int32_t between(int32_t a, int32_t b) noexcept nogil:
    return 0 if (a | b) < 0 else max(a, b) - min(a, b)


def place(
    const double[::1] z, const double[::1] columns, const double[::1] rows,
    const double[::1] levels, double flat, const int32_t[::1] band, const int32_t[::1] first,
    Py_ssize_t[::1] edge, Py_ssize_t[::1] level, double[::1] x, double[::1] y,
    uint8_t[::1] is_plain,
):
    """Fill in each crossing's edge and level, and its place if the edge were straight.

    It is plain if it has the edge to itself, and the lower end is more than `flat` below it.
    """
    cdef Py_ssize_t k, node, other, row, column, e = 0, width = columns.shape[0]
    cdef Py_ssize_t south, last = 2 * z.shape[0]
    cdef double share, height
    with nogil:
        for k in range(first[last]):
            while e + 8 <= last and first[e + 8] <= k:
                e += 8
            while first[e + 1] <= k:
                e += 1
            node, south = e >> 1, e & 1
            other, row = node + (width if south else 1), <int32_t>node // <int32_t>width
            column = node - row * width
            edge[k], level[k] = e, min(band[node], band[other]) + k - first[e]
            height = levels[level[k]]
            share = (height - z[node]) / (z[other] - z[node])
            x[k] = columns[column] + share * (columns[column + 1 - south] - columns[column])
            y[k] = rows[row] + share * (rows[row + south] - rows[row])
            is_plain[k] = first[e + 1] - first[e] == 1 and height - min(z[node], z[other]) > flat


def link(
    const double[::1] z, Py_ssize_t width, const double[::1] levels,
    const int32_t[::1] band, const int32_t[::1] first, Py_ssize_t[::1] following,
):
    """Fill in the next crossing on the line of each that has one."""
    cdef Py_ssize_t node, row, column
    with nogil:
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
    const double[:, ::1] xyz, const Py_ssize_t[::1] following, const Py_ssize_t[::1] starts,
    uint8_t[::1] seen, double thinnest, double shortest,
    double[:, ::1] vertices, Py_ssize_t[::1] stops,
):
    """List the vertices of the lines from `starts`, and where in the list each line stops.

    A line ends before a crossing that is `seen`, but a ring ends with its first again. The breadth
    of a ring is its area over its length. Return the numbers of lines kept, and of those too short.
    """
    cdef Py_ssize_t k, at, start, size = 0, lines = 0, specks = 0
    cdef double length, area, breadth, east, north, dx, dy
    cdef bint is_ring
    with nogil:
        for k in range(starts.shape[0]):
            at, start = starts[k], size
            if seen[at]:
                continue
            length = area = east = north = dx = dy = 0
            is_ring = False
            while at >= 0 and not is_ring and (not seen[at] or at == starts[k]):
                is_ring, seen[at] = seen[at], True
                if size > start:
                    dx, dy = xyz[at, 0] - vertices[size - 1, 0], xyz[at, 1] - vertices[size - 1, 1]
                if size == start or dx or dy:
                    vertices[size, 0], vertices[size, 1] = xyz[at, 0], xyz[at, 1]
                    vertices[size, 2] = xyz[at, 2]
                    size += 1
                    length, area = length + sqrt(dx * dx + dy * dy), area + east * dy - north * dx
                    east, north = east + dx, north + dy
                at = following[at]
            breadth = fabs(area) / 2 / length if is_ring and length else length
            if breadth > thinnest and length > shortest:
                stops[lines] = size
                lines += 1
            else:
                specks, size = specks + (breadth > thinnest), start
    return lines, specks
