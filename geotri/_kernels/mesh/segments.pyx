"""Trace segments through a mesh, and make them its edges by flipping (Sloan 1993)."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free

from geotri._kernels.cache cimport fetch_mesh_around
from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.locate cimport magnitude, reach_at
from geotri._kernels.mesh.predicates cimport in_circle, orientation
from geotri._kernels.stack cimport Stack, contents, pop, push
from geotri._kernels.mesh.topology cimport (
    FREE, GHOST, Mesh, Point, constrained_mesh_of, following, link, mesh_of, precedes, previous,
    projection, squared_distance, triangle_of, twice_area,
)

cdef enum:
    NONE = -1
    AHEAD = 8  # segments, for which the mesh is fetched early
    CROSSING = 32  # the effort of resolving a crossing, where testing for one takes 1

ctypedef struct Tracer:
    Mesh mesh
    int32_t* leaving
    Stack crossed  # the half-edges that the last step crossed, each from its right to its left
    int32_t along  # or else the half-edge that it ran along
    Py_ssize_t work

ctypedef struct Trail:  # of vertices, each of which decides the next
    int32_t marked
    Py_ssize_t length


cdef inline bint comes_round(Trail* trail, int32_t vertex) noexcept nogil:
    """Add a vertex, and tell whether the trail is seen to go in a circle (Brent 1980)."""
    if vertex == trail.marked:
        return True
    trail.length += 1
    if trail.length & (trail.length - 1) == 0:
        trail.marked = vertex
    return False


cdef int32_t step(Tracer* tracer, int32_t start, int32_t end) except -1 nogil:
    """Go from `start` toward `end`, and return the first vertex on the way.

    The signs are exact, so one turn round `start` finds the way out, and each edge is crossed once.
    """
    cdef const Mesh* mesh = &tracer.mesh
    cdef Point a = mesh.point[start], b = mesh.point[end]
    cdef int32_t edge = tracer.leaving[start], right, left
    cdef double side
    tracer.crossed.size = 0
    while True:
        spend(&tracer.work, 20)
        right, left = mesh.vertex[following(edge)], mesh.vertex[previous(edge)]
        if right != GHOST:
            side = 0 if right == end else orientation(a, b, mesh.point[right])
            if side == 0 and precedes(a, b) == precedes(a, mesh.point[right]):
                tracer.along = edge
                return right
            if side < 0 and left != GHOST and left != end:
                if orientation(a, b, mesh.point[left]) > 0:
                    break
        edge = mesh.twin[previous(edge)]
    edge = following(edge)
    while True:
        spend(&tracer.work, 50)
        push(&tracer.crossed, edge)
        edge = mesh.twin[edge]
        left = mesh.vertex[previous(edge)]
        side = 0 if left == end else orientation(a, b, mesh.point[left])
        if side == 0:
            return left
        edge = following(edge) if side > 0 else previous(edge)


cdef inline int32_t gate(const Tracer* tracer, Py_ssize_t k) noexcept nogil:
    """A half-edge of the k-th triangle that the last step passed through or beside."""
    cdef int32_t first = tracer.crossed.item[0] if tracer.crossed.size else tracer.along
    if k == 0:
        return first
    return tracer.mesh.twin[first if k == 1 else tracer.crossed.item[k - 1]]


cdef inline Py_ssize_t gate_count(const Tracer* tracer) noexcept nogil:
    return max(tracer.crossed.size + 1, 2)


cdef int32_t grazed(const Tracer* tracer, int32_t start, int32_t end) noexcept nogil:
    """The first vertex that the last step missed by only a rounding error, or else `end`."""
    cdef const Mesh* mesh = &tracer.mesh
    cdef Point a = mesh.point[start], b = mesh.point[end], p
    cdef double near = reach_at(max(magnitude(a), magnitude(b))) * sqrt(squared_distance(a, b))
    cdef int32_t corner, first, best = end
    cdef Py_ssize_t k
    for k in range(gate_count(tracer)):
        first = 3 * triangle_of(gate(tracer, k))
        for corner in mesh.vertex[first:first + 3]:
            if corner != GHOST:
                p = mesh.point[corner]
                if (
                    fabs(twice_area(a, b, p)) <= near
                    and 0 < projection(a, b, p) < projection(a, b, mesh.point[best])
                    and projection(b, a, p) > 0
                ):
                    best = corner
    return best


cdef int32_t snapped_step(Tracer* tracer, int32_t start, int32_t end) except -1 nogil:
    """Step toward `end`, but turn aside to the vertices that the step would graze."""
    cdef int32_t reached = step(tracer, start, end), nearer = grazed(tracer, start, reached)
    cdef Trail aims = Trail(NONE, 0)
    while nearer != reached and not comes_round(&aims, nearer):
        reached = step(tracer, start, nearer)
        nearer = grazed(tracer, start, reached)
    return reached


cdef inline bint apart(Point a, Point b, Point c, Point d) noexcept nogil:
    """Whether c and d are strictly on opposite sides of the line through a and b."""
    cdef double first = orientation(a, b, c), second = orientation(a, b, d)
    return (first < 0 < second) or (second < 0 < first)


cdef inline bint cross(const Mesh* mesh, const int32_t* one, const int32_t* two) noexcept nogil:
    if one[0] == two[0] or one[0] == two[1] or one[1] == two[0] or one[1] == two[1]:
        return False
    cdef Point a = mesh.point[one[0]], b = mesh.point[one[1]]
    cdef Point c = mesh.point[two[0]], d = mesh.point[two[1]]
    return apart(a, b, c, d) and apart(c, d, a, b)


cdef Py_ssize_t record_visits(
    Tracer* tracer, const Stack* pieces, int32_t* last_visit, Stack* visits, Stack* crossings
) except -1 nogil:
    """Two pieces can cross only in a triangle that both visit, so each keeps a list of visits.

    Returns the effort.
    """
    cdef int32_t triangle, visit, other, piece = pieces.size // 4 - 1
    cdef Py_ssize_t k, effort = gate_count(tracer)
    for k in range(gate_count(tracer)):
        triangle = triangle_of(gate(tracer, k))
        visit = last_visit[triangle]
        while visit:  # each links to an earlier one
            spend(&tracer.work, 20)
            effort += 1
            other, visit = visits.item[visit - 2], visits.item[visit - 1]
            if cross(&tracer.mesh, pieces.item + 4 * piece, pieces.item + 4 * other):
                push(crossings, other)
                push(crossings, piece)
                effort += CROSSING
        push(visits, piece)
        push(visits, last_visit[triangle])
        last_visit[triangle] = visits.size
    return effort


def trace(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    int32_t[::1] leaving, int32_t[::1] last_visit, const int32_t[:, ::1] segments, bint snap,
    double most_effort,
):
    """Split segments at the vertices on them; with `snap`, also at those a rounding error away.

    `last_visit` has a zero for each triangle. Returns two buffers of int32: the pieces, as
    (start, end, segment, edges crossed), and the pairs of pieces that cross, some repeated.
    Third comes the effort that it took; beyond `most_effort`, the result is None.
    """
    cdef Tracer tracer = Tracer(mesh_of(xy, vertex, twin), &leaving[0], Stack(NULL, 0, 0), NONE, 0)
    cdef Stack pieces = Stack(NULL, 0, 0), visits = pieces, crossings = pieces
    cdef int32_t segment, start, end, reached, last = segments.shape[0] - 1
    cdef Trail starts
    cdef bint snapping
    cdef Py_ssize_t effort = 0
    try:
        with nogil:
            for segment in range(segments.shape[0]):
                start, end = segments[segment, 0], segments[segment, 1]
                starts, snapping = Trail(NONE, 0), snap
                fetch_mesh_around(&tracer.mesh, segments[min(segment + AHEAD, last), 0])
                # Among vertices a hair apart, snapped steps can go round. Plain ones go straight.
                while start != end and effort <= most_effort:
                    snapping = snapping and not comes_round(&starts, start)
                    if snapping:
                        reached = snapped_step(&tracer, start, end)
                    else:
                        reached = step(&tracer, start, end)
                    push(&pieces, start)
                    push(&pieces, reached)
                    push(&pieces, segment)
                    push(&pieces, tracer.crossed.size)
                    effort += record_visits(&tracer, &pieces, &last_visit[0], &visits, &crossings)
                    start = reached
        if effort > most_effort:
            return None
        return contents(&pieces), contents(&crossings), effort
    finally:
        free(tracer.crossed.item)
        free(pieces.item)
        free(visits.item)
        free(crossings.item)


cdef inline int flip(Tracer* tracer, int32_t edge, Stack* suspect) except -1 nogil:
    r"""Turn the diagonal of two triangles. The new one is previous(edge), from c to d.

           c                 c
          / \               /|\
         a---b     ->      a | b
          \ /               \|/
           d                 d
    """
    cdef Mesh* mesh = &tracer.mesh
    cdef int32_t other = mesh.twin[edge], ca = previous(edge), db = previous(other)
    cdef int32_t beyond_ca = mesh.twin[ca], beyond_db = mesh.twin[db], moved
    mesh.vertex[edge], mesh.vertex[other] = mesh.vertex[db], mesh.vertex[ca]
    mesh.constraint[edge], mesh.constraint[other] = mesh.constraint[db], mesh.constraint[ca]
    mesh.constraint[ca] = mesh.constraint[db] = FREE
    link(mesh, edge, beyond_db)
    link(mesh, other, beyond_ca)
    link(mesh, ca, db)
    cdef int32_t[4] sides = [edge, following(edge), other, following(other)]
    for moved in sides:
        tracer.leaving[mesh.vertex[moved]] = moved
        push(suspect, moved)
    return 0


cdef inline int32_t edge_between(Tracer* tracer, int32_t start, int32_t end) except -1 nogil:
    cdef int32_t edge = tracer.leaving[start]
    while tracer.mesh.vertex[following(edge)] != end:
        spend(&tracer.work, 10)
        edge = tracer.mesh.twin[previous(edge)]
        if edge == tracer.leaving[start]:
            with gil:
                raise RuntimeError("A piece of a line passes through a vertex.")
    return edge


cdef int clear_way(
    Tracer* tracer, const int32_t* segment, Stack* queue, Stack* suspect
) except -1 nogil:
    """Flip the crossed edges in turn until none is left. Some must wait for a convex pair.

    Among the crossed edges there is always one that can be flipped (Dyn, Goren and Rippa 1993).
    """
    cdef Mesh* mesh = &tracer.mesh
    cdef int32_t edge
    cdef int32_t[2] diagonal, flipped
    cdef Py_ssize_t k, kept
    cdef double passes_left = (tracer.crossed.size + 2.0) * (tracer.crossed.size + 2.0)
    queue.size = 0
    for edge in tracer.crossed.item[:tracer.crossed.size]:
        push(queue, mesh.vertex[edge])
        push(queue, mesh.vertex[following(edge)])
    while queue.size:
        passes_left -= 1
        if passes_left < 0:
            with gil:
                raise RuntimeError("The edges across a line could not be flipped away.")
        spend(&tracer.work, 50 * queue.size)
        kept = 0
        for k in range(0, queue.size, 2):
            diagonal[0], diagonal[1] = queue.item[k], queue.item[k + 1]
            edge = edge_between(tracer, diagonal[0], diagonal[1])
            flipped[0] = mesh.vertex[previous(edge)]
            flipped[1] = mesh.vertex[previous(mesh.twin[edge])]
            if cross(mesh, flipped, diagonal):
                flip(tracer, edge, suspect)
                push(suspect, previous(edge))
                if not cross(mesh, segment, flipped):
                    continue
                diagonal[0], diagonal[1] = flipped[0], flipped[1]
            queue.item[kept], queue.item[kept + 1] = diagonal[0], diagonal[1]
            kept += 2
        queue.size = kept
    return 0


cdef int restore_delaunay(Tracer* tracer, Stack* suspect) except -1 nogil:
    """Each flip lowers the mesh as lifted to a paraboloid, so none comes twice (Lawson 1977)."""
    cdef Mesh* mesh = &tracer.mesh
    cdef int32_t edge, a, b, c, d
    while suspect.size:
        spend(&tracer.work, 30)
        edge = pop(suspect)
        a, b, c = mesh.vertex[edge], mesh.vertex[following(edge)], mesh.vertex[previous(edge)]
        d = mesh.vertex[previous(mesh.twin[edge])]
        if mesh.constraint[edge] == FREE and d != GHOST and in_circle(
            mesh.point[a], mesh.point[b], mesh.point[c], mesh.point[d]
        ):
            flip(tracer, edge, suspect)
    return 0


def enforce(
    const double[:, ::1] xy, int32_t[::1] vertex, int32_t[::1] twin, uint8_t[::1] constraint,
    int32_t[::1] leaving, const int32_t[:, ::1] pieces, const uint8_t[::1] kinds,
):
    """Make each piece an edge. No two may cross, and none may pass through a vertex."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef Tracer tracer = Tracer(mesh, &leaving[0], Stack(NULL, 0, 0), NONE, 0)
    cdef Stack queue = Stack(NULL, 0, 0), suspect = queue
    cdef Py_ssize_t k
    cdef int32_t edge
    try:
        with nogil:
            for k in range(pieces.shape[0]):
                fetch_mesh_around(&mesh, pieces[min(k + AHEAD, pieces.shape[0] - 1), 0])
                step(&tracer, pieces[k, 0], pieces[k, 1])
                clear_way(&tracer, &pieces[k, 0], &queue, &suspect)
                edge = edge_between(&tracer, pieces[k, 0], pieces[k, 1])
                constraint[edge] = constraint[twin[edge]] = max(constraint[edge], kinds[k])
                restore_delaunay(&tracer, &suspect)
    finally:
        free(tracer.crossed.item)
        free(queue.item)
        free(suspect.item)


def find_leaving(const int32_t[::1] vertex, int32_t[::1] leaving):
    """Store any half-edge that leaves each vertex."""
    cdef int32_t edge
    with nogil:
        for edge in range(vertex.shape[0]):
            if vertex[edge] != GHOST:
                leaving[vertex[edge]] = edge
