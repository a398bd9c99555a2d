"""Classify triangles, and find the owner of a place by the rules in locate.pxd."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free

from geotri._kernels.cache cimport fetch_ahead
from geotri._kernels.interrupt cimport spend
from geotri._kernels.stack cimport Stack, push
from geotri._kernels.mesh.predicates cimport orientation
from geotri._kernels.mesh.topology cimport (
    GHOST, Mesh, Point, following, is_ghost, lowest_corner, mesh_of, precedes, previous,
    projection, squared_distance, triangle_of, twice_area,
)
from geotri._kernels.mesh.walk cimport everywhere, real_side, walk

ctypedef struct Claim:
    int32_t triangle
    int standing  # 0 for no claim
    double distance


cdef double gap_to_edge(const Mesh* mesh, int32_t edge, Point p) noexcept nogil:
    """The distance to an edge, or infinity if out of reach. An edge to GHOST is just a point."""
    cdef int32_t origin = mesh.vertex[edge], end = mesh.vertex[following(edge)]
    cdef Point a = mesh.point[end if origin == GHOST else origin]
    cdef Point b = mesh.point[origin if end == GHOST else end]
    cdef double gap
    if precedes(b, a):
        a, b = b, a
    if projection(a, b, p) <= 0:
        gap = sqrt(squared_distance(a, p))
    elif projection(b, a, p) <= 0:
        gap = sqrt(squared_distance(b, p))
    else:
        gap = fabs(twice_area(a, b, p)) / sqrt(squared_distance(a, b))
    return gap if gap <= reach_at(max(magnitude(a), magnitude(b))) else INFINITY


cdef int32_t nearest_ghost(const Mesh* mesh, int32_t ghost, Point p, double margin) noexcept nogil:
    """Slide along the hull to the edge nearest p. Give up if p is more than `margin` outside.

    Each step leads to a vertex nearer to p, so the slide cannot go round.
    """
    cdef int32_t edge = 3 * ghost
    while mesh.vertex[previous(edge)] != GHOST:
        edge += 1
    cdef Point a = mesh.point[mesh.vertex[edge]], b = mesh.point[mesh.vertex[following(edge)]]
    if twice_area(a, b, p) > margin * sqrt(squared_distance(a, b)):
        return NOWHERE
    if projection(b, a, p) < 0:
        while projection(b, a, p) < 0:
            edge = following(mesh.twin[following(edge)])
            a, b = b, mesh.point[mesh.vertex[following(edge)]]
    else:
        while projection(a, b, p) < 0:
            edge = previous(mesh.twin[previous(edge)])
            a, b = mesh.point[mesh.vertex[edge]], a
    return triangle_of(edge)


cdef inline int standing(
    const Mesh* mesh, const uint8_t* kind, int32_t triangle, Point p
) noexcept nogil:
    cdef int32_t corner
    if kind[triangle] != VOID:
        for corner in mesh.vertex[3 * triangle:3 * triangle + 3]:
            if mesh.point[corner].x == p.x and mesh.point[corner].y == p.y:
                return SOLID + kind[triangle]
    return kind[triangle]


cdef bint beats(const Mesh* mesh, Claim claim, Claim best) noexcept nogil:
    if claim.standing != best.standing or claim.standing == 0:
        return claim.standing > best.standing
    if claim.distance != best.distance:
        return claim.distance < best.distance
    cdef int32_t mine = lowest_corner(mesh, claim.triangle)
    cdef int32_t other = lowest_corner(mesh, best.triangle)
    if mesh.vertex[mine] == mesh.vertex[other]:
        mine, other = following(mine), following(other)
    return precedes(mesh.point[mesh.vertex[mine]], mesh.point[mesh.vertex[other]])


cdef inline bint holds(const Stack* stack, int32_t item) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(stack.size):
        if stack.item[k] == item:
            return True
    return False


cdef int32_t owner_of(
    const Mesh* mesh, const uint8_t* kind, Point p, int32_t* near, double margin, Stack* seen,
    Py_ssize_t* work,
) except -2 nogil:
    """Return the owner or NOWHERE. The search starts at `near`, which moves to where it ends."""
    cdef int32_t edge, triangle = walk(mesh, p, real_side(mesh, near[0]), everywhere(), True, work)
    near[0] = triangle
    if kind[triangle] == SOLID:
        return triangle
    if is_ghost(mesh, triangle):
        triangle = nearest_ghost(mesh, triangle, p, margin)
        if triangle == NOWHERE:
            return NOWHERE
    cdef Claim claim, best = Claim(triangle, standing(mesh, kind, triangle, p), 0)
    cdef Py_ssize_t k = 0
    seen.size = 0
    push(seen, triangle)
    while k < seen.size:  # no triangle is listed twice
        spend(work, 100 + seen.size)
        for edge in range(3 * seen.item[k], 3 * seen.item[k] + 3):
            triangle = triangle_of(mesh.twin[edge])
            claim = Claim(triangle, standing(mesh, kind, triangle, p), gap_to_edge(mesh, edge, p))
            if claim.distance < INFINITY:
                if beats(mesh, claim, best):
                    best = claim
                if not holds(seen, triangle):
                    push(seen, triangle)
        k += 1
    return best.triangle if best.standing else NOWHERE


cdef inline bint is_within(const Mesh* mesh, int32_t triangle, Point p) noexcept nogil:
    cdef const int32_t* corner = mesh.vertex + 3 * triangle
    cdef Point a = mesh.point[corner[0]], b = mesh.point[corner[1]], c = mesh.point[corner[2]]
    return min(orientation(a, b, p), orientation(b, c, p), orientation(c, a, p)) > 0


def locate(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] kind, double margin, const double[:, ::1] places, int32_t near,
    int32_t[::1] owner,
):
    """Find the owner of each place. Each search starts from the last, so sort them first.

    The first starts from the triangle `near`.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Stack seen = Stack(NULL, 0, 0)
    cdef Py_ssize_t k, work = 0
    cdef Point p
    try:
        with nogil:
            for k in range(places.shape[0]):
                p = Point(places[k, 0], places[k, 1])
                if kind[near] == SOLID and is_within(&mesh, near, p):  # as cells in a row often are
                    owner[k] = near
                else:
                    owner[k] = owner_of(&mesh, &kind[0], p, &near, margin, &seen, &work)
    finally:
        free(seen.item)


cdef inline bint is_sliver(Point a, Point b, Point c, double size) noexcept nogil:
    cdef double longest = max(
        squared_distance(a, b), squared_distance(b, c), squared_distance(c, a)
    )
    cdef double area = twice_area(a, b, c), thin = reach_at(size) / 4
    return area * area <= thin * thin * longest


def classify(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    uint8_t[::1] kind, double[:, ::1] boxes, int32_t per_box, int32_t first, int32_t stop,
):
    """Find the kinds, and the box around each `per_box` triangles, for a range of boxes."""
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef int32_t box, triangle, edge
    cdef double left, bottom, right, top
    cdef Point a, b, c
    with nogil:
        for box in range(first, stop):
            fetch_ahead(mesh.point, sizeof(Point), box * per_box // 2, (box + 1) * per_box // 2)
            left = bottom = INFINITY
            right = top = -INFINITY
            for triangle in range(box * per_box, min((box + 1) * per_box, kind.shape[0])):
                if is_ghost(&mesh, triangle):
                    kind[triangle] = VOID
                    continue
                edge = 3 * triangle
                a, b, c = (
                    mesh.point[mesh.vertex[edge]],
                    mesh.point[mesh.vertex[edge + 1]],
                    mesh.point[mesh.vertex[edge + 2]],
                )
                left, right = min(left, a.x, b.x, c.x), max(right, a.x, b.x, c.x)
                bottom, top = min(bottom, a.y, b.y, c.y), max(top, a.y, b.y, c.y)
                kind[triangle] = kind_of(&mesh, triangle, a, b, c)
            boxes[box, 0], boxes[box, 1], boxes[box, 2], boxes[box, 3] = left, bottom, right, top


def reclassify(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    uint8_t[::1] kind, const int32_t[::1] triangles,
):
    """Find the kinds of the listed triangles."""
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef const int32_t* corner
    cdef Py_ssize_t k
    with nogil:
        for k in range(triangles.shape[0]):
            corner = mesh.vertex + 3 * triangles[k]
            kind[triangles[k]] = VOID if is_ghost(&mesh, triangles[k]) else kind_of(
                &mesh, triangles[k], mesh.point[corner[0]], mesh.point[corner[1]],
                mesh.point[corner[2]],
            )


cdef inline uint8_t kind_of(
    const Mesh* mesh, int32_t triangle, Point a, Point b, Point c
) noexcept nogil:
    cdef double size = max(magnitude(a), magnitude(b), magnitude(c))
    if not is_sliver(a, b, c, 8 * size):
        return SOLID
    # Near the limit, rounding decides: so start from a corner that the row order cannot change.
    cdef int32_t edge = lowest_corner(mesh, triangle)
    a = mesh.point[mesh.vertex[edge]]
    b = mesh.point[mesh.vertex[following(edge)]]
    c = mesh.point[mesh.vertex[previous(edge)]]
    return SLIVER if is_sliver(a, b, c, size) else SOLID


def reach(double magnitude):
    return reach_at(magnitude)
