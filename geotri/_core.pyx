"""The Delaunay engine: incremental insertion by cavities (Bowyer, Watson).

A new vertex v removes the k triangles whose circles hold it, and joins the k + 2 edges around
that cavity to itself. The two extra triangles go in slots 2v - 2 and 2v - 1, so nothing is
allocated, and triangles are stored in about the same spatial order as their vertices.

Threads share one mesh without locks. Each has a region, a range of vertices, and removes only
triangles whose three corners are in it. A triangle beside such a one has two corners in the
region, so no other thread can touch it. A vertex that needs more is left for later.
"""

from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memset

from geotri._kernels.cache cimport fetch_mesh_ahead
from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.predicates cimport (
    Relative, decides_circle, exact_in_circle, relative, orientation
)
from geotri._kernels.stack cimport Stack, contents, pop, push
from geotri._kernels.mesh.topology cimport (
    FREE, GHOST, Mesh, Point, constrained_mesh_of, constraint_on, following, link, mesh_of,
    precedes, previous, triangle_of,
)
from geotri._kernels.mesh.walk cimport BLOCKED, Region, everywhere, in_region, real_side, walk

ctypedef struct Corner:
    int32_t vertex
    Relative at  # meaningless for GHOST

ctypedef struct Cavity:
    Stack triangles
    Stack rim  # the half-edges that face the cavity from outside, counter-clockwise
    Stack untried
    int32_t split[2]  # the ends of the constrained edge that the new vertex lies on
    uint8_t split_constraint


cdef inline Cavity no_cavity() noexcept nogil:
    cdef Cavity cavity
    memset(&cavity, 0, sizeof(cavity))
    return cavity


cdef void release(Cavity* cavity) noexcept:
    free(cavity.triangles.item)
    free(cavity.rim.item)
    free(cavity.untried.item)


cdef inline int32_t first_slot(int32_t vertex) noexcept nogil:
    return max(2 * vertex - 2, 0)


cdef inline bint beyond_hull_edge(Point a, Point b, Point p) noexcept nogil:
    """A ghost's circle is the open half-plane beyond its edge, together with that edge."""
    cdef double side = orientation(a, b, p)
    return side > 0 or (side == 0 and precedes(a, p) == precedes(p, b))


cdef inline Corner corner_at(const Mesh* mesh, int32_t edge, Point p) noexcept nogil:
    cdef int32_t vertex = mesh.vertex[edge]
    return Corner(vertex, relative(mesh.point[max(vertex, 0)], p))


cdef inline bint in_conflict(
    const Mesh* mesh, Corner a, Corner b, Corner c, Point p
) noexcept nogil:
    cdef bint inside
    if (a.vertex | b.vertex | c.vertex) >= 0 and decides_circle(a.at, b.at, c.at, &inside):
        return inside
    return in_exact_conflict(mesh.point, a.vertex, b.vertex, c.vertex, p)


cdef bint in_exact_conflict(
    const Point* point, int32_t a, int32_t b, int32_t c, Point p
) noexcept nogil:
    if (a | b | c) >= 0:
        return exact_in_circle(point[a], point[b], point[c], p)
    if a == GHOST:
        a, b = b, c
    elif b == GHOST:
        a, b = c, a
    return beyond_hull_edge(point[a], point[b], p)


cdef bint splits(const Mesh* mesh, Cavity* cavity, int32_t edge, Point p) noexcept nogil:
    """A constrained edge bounds the cavity, unless p lies on it."""
    cdef int32_t a = mesh.vertex[edge], b = mesh.vertex[following(edge)]
    if orientation(mesh.point[a], mesh.point[b], p) != 0:
        return False
    cavity.split[0], cavity.split[1], cavity.split_constraint = a, b, mesh.constraint[edge]
    return True


cdef inline int dig(
    const Mesh* mesh, Cavity* cavity, Point p, int32_t start, Region region, bint alone
) except -1 nogil:
    """Find the cavity around `start`, changing nothing. Return 0 if it leaves the region.

    A cavity has no inner vertex, so its triangles form a tree: a depth-first search meets
    each once, and passes the rim in order. So each edge shares a corner with the one before.
    """
    cdef int32_t edge = mesh.twin[3 * start], behind
    cdef Corner origin = corner_at(mesh, edge, p), end = corner_at(mesh, 3 * start, p), apex
    cavity.triangles.size = cavity.rim.size = cavity.untried.size = 0
    push(&cavity.triangles, start)
    push(&cavity.untried, mesh.twin[3 * start + 2])
    push(&cavity.untried, mesh.twin[3 * start + 1])
    while True:
        behind = previous(edge)
        apex = corner_at(mesh, behind, p)
        if in_conflict(mesh, origin, end, apex, p) and (
            constraint_on(mesh, edge) == FREE or splits(mesh, cavity, edge, p)
        ):
            if not (in_region(region, apex.vertex) or alone):
                return 0
            push(&cavity.triangles, triangle_of(edge))
            push(&cavity.untried, mesh.twin[behind])
            edge, origin = mesh.twin[following(edge)], apex
        else:
            push(&cavity.rim, edge)
            if cavity.untried.size == 0:
                return 1
            edge, end = pop(&cavity.untried), origin
            origin = corner_at(mesh, edge, p)


cdef inline int fill(Mesh* mesh, Cavity* cavity, int32_t vertex) except -1 nogil:
    """Replace the cavity by a fan of triangles around `vertex`."""
    cdef Py_ssize_t k
    cdef int32_t outer, edge, last = 3 * (first_slot(vertex) + 1)
    cdef int32_t corner = mesh.vertex[cavity.rim.item[cavity.rim.size - 1]]
    push(&cavity.triangles, first_slot(vertex))
    push(&cavity.triangles, first_slot(vertex) + 1)
    for k in range(cavity.rim.size):
        outer, edge = cavity.rim.item[k], 3 * cavity.triangles.item[k]
        mesh.vertex[edge] = corner
        mesh.vertex[edge + 1] = corner = mesh.vertex[outer]
        mesh.vertex[edge + 2] = vertex
        link(mesh, edge, outer)
        link(mesh, edge + 2, last + 1)
        last = edge
    return 0


cdef void carry_constraints(Mesh* mesh, Cavity* cavity) noexcept nogil:
    """After `fill`, mark the rim as it was, and the two halves of an edge that was split."""
    cdef int32_t outer, edge, corner
    for outer in cavity.rim.item[:cavity.rim.size]:
        edge, corner = mesh.twin[outer], mesh.vertex[outer]
        mesh.constraint[edge] = mesh.constraint[outer]
        mesh.constraint[edge + 1] = mesh.constraint[mesh.twin[edge + 1]] = (
            cavity.split_constraint * (corner == cavity.split[0] or corner == cavity.split[1])
        )
    cavity.split_constraint = FREE


cdef inline bint owns(const Mesh* mesh, Region region, int32_t triangle) noexcept nogil:
    # Another thread may be rewriting the triangle, but only ever with vertices of its own.
    cdef const int32_t* corner = mesh.vertex + 3 * triangle
    return (
        in_region(region, corner[0]) & in_region(region, corner[1]) & in_region(region, corner[2])
    )


def start(const double[:, ::1] xy, int32_t[::1] vertex, int32_t[::1] twin):
    """Make the first triangle, from vertices 0, 1 and the first one off their line.

    Return that third vertex, or None if there is none.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef int32_t k, third = 2
    while third < xy.shape[0] and orientation(mesh.point[0], mesh.point[1], mesh.point[third]) == 0:
        third += 1
    if third == xy.shape[0]:
        return None
    cdef int32_t turned = orientation(mesh.point[0], mesh.point[1], mesh.point[third]) < 0
    cdef int32_t[3] corner = [turned, 1 - turned, third]
    cdef int32_t[3] ghost = [3, 3 * first_slot(third), 3 * first_slot(third) + 3]
    for k in range(3):
        mesh.vertex[k] = mesh.vertex[ghost[k] + 1] = corner[k]
        mesh.vertex[ghost[k]] = corner[(k + 1) % 3]
        mesh.vertex[ghost[k] + 2] = GHOST
        link(&mesh, k, ghost[k])
        link(&mesh, ghost[k] + 2, ghost[(k + 1) % 3] + 1)
    return third


def find(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const double[:, ::1] places, int32_t[::1] found,
):
    """Store the vertex at each of the sorted places in `found`, where there is one.

    The search starts at the newest vertex.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Py_ssize_t k, work = 0
    cdef int32_t corner, triangle = real_side(&mesh, first_slot(xy.shape[0] - 1))
    cdef Point p
    with nogil:
        for k in range(places.shape[0]):
            p = Point(places[k, 0], places[k, 1])
            triangle = real_side(&mesh, walk(&mesh, p, triangle, everywhere(), False, &work))
            for corner in mesh.vertex[3 * triangle:3 * triangle + 3]:
                if mesh.point[corner].x == p.x and mesh.point[corner].y == p.y:
                    found[k] = corner


def insert(
    const double[:, ::1] xy, int32_t[::1] vertex, int32_t[::1] twin, uint8_t[::1] constraint,
    const int32_t[::1] new, int32_t near, bint record=False,
):
    """Insert the vertices `new`, which differ from all others, searching from vertex `near`.

    With `record`, return the triangles that were written, as a buffer of int32. An interrupt
    leaves a whole mesh of the vertices so far.
    """
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef Cavity cavity = no_cavity()
    cdef Stack written = Stack(NULL, 0, 0)
    cdef Py_ssize_t k, work = 0
    cdef int32_t triangle
    try:
        with nogil:
            for k in range(new.shape[0]):
                fetch_mesh_ahead(&mesh, new[k], new[k] + 1)
                triangle = real_side(&mesh, first_slot(near))
                triangle = walk(&mesh, mesh.point[new[k]], triangle, everywhere(), False, &work)
                dig(&mesh, &cavity, mesh.point[new[k]], triangle, everywhere(), True)
                fill(&mesh, &cavity, new[k])
                if mesh.constraint:
                    carry_constraints(&mesh, &cavity)
                if record:
                    for triangle in cavity.triangles.item[:cavity.triangles.size]:
                        push(&written, triangle)
                near = new[k]
                spend(&work, 32 * cavity.rim.size)
        return contents(&written)
    finally:
        free(written.item)
        release(&cavity)


def insert_in_region(
    const double[:, ::1] xy, int32_t[::1] vertex, int32_t[::1] twin, int32_t[::1] new,
    int32_t first, int32_t stop, int32_t earlier_stride,
):
    """Insert those of `new` that affect only the vertices from `first` to before `stop`.

    Every `earlier_stride`-th vertex is in the mesh already. The vertices left out are moved to
    the front of `new`, and their number is returned.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Region region = Region(first, stop - first)
    cdef Cavity cavity = no_cavity()
    cdef Py_ssize_t k, left_out = 0, work = 0
    cdef int32_t each, triangle = BLOCKED
    try:
        with nogil:
            for k in range(new.shape[0]):
                each = new[k]
                fetch_mesh_ahead(&mesh, each, each + 1)
                if triangle == BLOCKED:
                    triangle = first_slot(each - each % earlier_stride)
                    if not owns(&mesh, region, triangle):
                        triangle = BLOCKED
                if triangle != BLOCKED:
                    triangle = walk(&mesh, mesh.point[each], triangle, region, False, &work)
                if (
                    triangle != BLOCKED
                    and owns(&mesh, region, triangle)
                    and dig(&mesh, &cavity, mesh.point[each], triangle, region, False)
                ):
                    fill(&mesh, &cavity, each)
                else:
                    new[left_out] = each
                    left_out += 1
                    triangle = BLOCKED
                spend(&work, 32 * cavity.rim.size)
    finally:
        release(&cavity)
    return left_out
