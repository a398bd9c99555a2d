# Point location by walking from triangle to triangle.

from libc.stdint cimport int32_t, uint32_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.predicates cimport orientation
from geotri._kernels.mesh.topology cimport GHOST, Mesh, Point, following, previous, triangle_of

cdef enum:
    BLOCKED = -1
    LONGEST_WALK = 1 << 30  # more steps than the largest mesh has triangles

ctypedef struct Region:  # a range of vertices; GHOST is in none
    uint32_t first
    uint32_t size


cdef inline Region everywhere() noexcept nogil:
    return Region(0, 0x7FFFFFFF)


cdef inline bint in_region(Region region, int32_t vertex) noexcept nogil:
    return <uint32_t>vertex - region.first < region.size


cdef inline bint is_right_of(Point a, Point b, Point p, bint nudged) noexcept nogil:
    """A nudged point is moved right by a hair and up by far less, so it lies on no line."""
    cdef double side = orientation(a, b, p)
    if nudged and side == 0:
        return b.y > a.y or (b.y == a.y and b.x < a.x)
    return side < 0


cdef inline int32_t real_side(const Mesh* mesh, int32_t triangle) noexcept nogil:
    """Return a triangle itself, or for a ghost the triangle inside its hull edge."""
    cdef int32_t edge
    for edge in range(3 * triangle, 3 * triangle + 3):
        if mesh.vertex[edge] == GHOST:
            return triangle_of(mesh.twin[following(edge)])
    return triangle


cdef inline int32_t walk(
    const Mesh* mesh, Point p, int32_t start, Region region, bint nudged, Py_ssize_t* work
) except -2 nogil:
    """From the real triangle `start`, find the one that holds p, or a ghost whose edge sees p.

    Return BLOCKED rather than enter a real triangle with a corner outside `region`. In a Delaunay
    mesh no triangle comes twice (Edelsbrunner 1990); in a constrained one, chance ends the walk.
    """
    cdef int32_t edge = 3 * start, apex, turn
    cdef uint32_t dice = <uint32_t>start
    if is_right_of(mesh.point[mesh.vertex[edge]], mesh.point[mesh.vertex[edge + 1]], p, nudged):
        edge = mesh.twin[edge]
    for _ in range(LONGEST_WALK):  # p is not right of `edge`
        spend(work, 32)
        apex = mesh.vertex[previous(edge)]
        if not in_region(region, apex):
            return triangle_of(edge) if apex == GHOST else BLOCKED
        # Trying the two exits in a fixed order could circle forever in a constrained mesh.
        dice = dice * 1664525u + 1013904223u
        turn = following(edge) if dice >> 31 else previous(edge)
        if not leaves_by(mesh, turn, p, nudged):
            turn = following(edge) + previous(edge) - turn
            if not leaves_by(mesh, turn, p, nudged):
                return triangle_of(edge)
        edge = mesh.twin[turn]
    with gil:
        raise RuntimeError("A walk through the mesh did not end.")


cdef inline bint leaves_by(const Mesh* mesh, int32_t edge, Point p, bint nudged) noexcept nogil:
    return is_right_of(
        mesh.point[mesh.vertex[edge]], mesh.point[mesh.vertex[following(edge)]], p, nudged
    )
