"""Spread places over a square, about as densely as the points near each of them.

A cell is split while its window, a larger square around it, holds a crowd of points. The windows
overlap, so cells grow gradually away from the points. Each leaf gives one place.
"""

from libc.math cimport fabs
from libc.stdlib cimport free, malloc

from geotri._kernels.mesh.topology cimport Point

ctypedef struct Site:  # a point, and the distance that places keep from it
    double x
    double y
    double clearance

ctypedef struct Cell:
    double x
    double y
    double side

ctypedef struct Tree:
    Py_ssize_t crowd
    double smallest
    Point* place
    Py_ssize_t room
    Py_ssize_t size  # may pass `room`; such places are only counted


cdef inline Py_ssize_t gather(
    const Site* site, Py_ssize_t size, Cell cell, Site* out
) noexcept nogil:
    cdef Py_ssize_t k, kept = 0
    cdef double reach = 1.25 * cell.side
    for k in range(size):
        out[kept] = site[k]
        kept += (fabs(site[k].x - cell.x) < reach) & (fabs(site[k].y - cell.y) < reach)
    return kept


cdef inline void add_place(
    Tree* tree, const Site* site, Py_ssize_t size, Point place, double side
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double dx, dy, least
    for k in range(size):
        dx, dy = site[k].x - place.x, site[k].y - place.y
        least = max(0.35 * side, site[k].clearance)
        if dx * dx + dy * dy < least * least:
            return
    if tree.size < tree.room:
        tree.place[tree.size] = place
    tree.size += 1


cdef int split(Tree* tree, const Site* site, Py_ssize_t size, Cell cell) except -1 nogil:
    """Visit the quarters of a cell. Each level halves the side, until that is the smallest."""
    cdef Site* near = <Site*>malloc((size + 1) * sizeof(Site))
    if near == NULL:
        with gil:
            raise MemoryError
    cdef int quarter
    cdef Py_ssize_t count
    cdef double side = cell.side / 2, east, north
    cdef Cell part
    try:
        for quarter in range(4):
            east, north = side * (quarter % 2 - 0.5), side * (quarter // 2 - 0.5)
            part = Cell(cell.x + east, cell.y + north, side)
            count = gather(site, size, part, near)
            if count >= tree.crowd and side > tree.smallest:
                split(tree, near, count, part)
            else:  # rows are staggered, for triangles that are nearly equilateral
                add_place(tree, near, count, Point(part.x + north / 2, part.y), side)
    finally:
        free(near)
    return 0


def in_window(const double[:, ::1] sites, double x, double y, double side, double[:, ::1] out):
    """Copy the sites in a cell's window to `out`, which has room for all. Return their number."""
    cdef const Site* site = <const Site*>&sites[0, 0]
    cdef Py_ssize_t count
    with nogil:
        count = gather(site, sites.shape[0], Cell(x, y, side), <Site*>&out[0, 0])
    return count


def spread(
    const double[:, ::1] sites, double x, double y, double side, Py_ssize_t crowd,
    double smallest, double[:, ::1] places,
):
    """Split a cell, store as many of its places as there is room for, and count them all."""
    cdef Tree tree = Tree(crowd, smallest, <Point*>&places[0, 0], places.shape[0], 0)
    cdef const Site* site = NULL
    if sites.shape[0]:
        site = <const Site*>&sites[0, 0]
    with nogil:
        split(&tree, site, sites.shape[0], Cell(x, y, side))
    return tree.size
