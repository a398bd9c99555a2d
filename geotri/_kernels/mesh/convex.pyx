"""Exact convex hulls, of rows that start with x and y."""

from libc.stdint cimport uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.predicates cimport orientation
from geotri._kernels.mesh.topology cimport Point

import numpy as np


cdef inline Point point_at(const double[:, ::1] points, Py_ssize_t row) noexcept nogil:
    return Point(points[row, 0], points[row, 1])


def corners(table):
    """Return the corners of the hull of distinct points, counter-clockwise (Andrew 1979)."""
    if len(table) < 3:
        return table
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    rows = np.empty(2 * len(table), np.intp)
    cdef const double[:, ::1] points = table
    cdef Py_ssize_t[::1] chain = rows
    cdef Py_ssize_t step, row, size = 0, settled = 1, last = points.shape[0] - 1
    with nogil:
        for step in range(2 * last + 1):  # east along the bottom, then back along the top
            row = min(step, 2 * last - step)
            while size > settled and orientation(
                point_at(points, chain[size - 2]),
                point_at(points, chain[size - 1]),
                point_at(points, row),
            ) <= 0:
                size -= 1
            chain[size] = row
            size += 1
            if step == last:
                settled = size
    return table[rows[:size - 1]]


def protruding(const double[:, ::1] polygon, const double[:, ::1] boxes):
    """Tell which boxes are not strictly inside a convex, counter-clockwise polygon."""
    flags = np.zeros(boxes.shape[0], np.uint8)
    cdef uint8_t[::1] flag = flags
    cdef Py_ssize_t box, side, work = 0
    cdef Point a, b, rightmost
    with nogil:
        for side in range(polygon.shape[0]):
            a, b = point_at(polygon, side), point_at(polygon, (side + 1) % polygon.shape[0])
            spend(&work, 5 * boxes.shape[0])
            for box in range(boxes.shape[0]):
                rightmost = Point(boxes[box, 2 * (b.y > a.y)], boxes[box, 1 + 2 * (b.x < a.x)])
                flag[box] |= orientation(a, b, rightmost) <= 0
    return flags.view(bool)
