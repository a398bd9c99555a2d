"""Each vertex's neighbours, in an order that depends on their coordinates alone.

The triangles at a vertex form a fan. A closed fan is listed from its lowest neighbour. One that
is open, at the hull or between hard edges, is listed from its start and has one neighbour more.
"""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.cache cimport fetch_mesh_ahead
from geotri._kernels.topology cimport (
    HARD, Mesh, constrained_mesh_of, constraint_on, following, is_ghost, is_joint, precedes,
    previous, triangle_of,
)

# Each step round a vertex waits for memory. So a team of vertices takes its steps in turn, and
# the waits overlap.
cdef enum:
    TEAM = 128

ctypedef struct Walker:
    int32_t centre
    int32_t edge
    int32_t lowest
    int32_t steps  # still to take


def count(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, int32_t[::1] leaving, int32_t[::1] start,
):
    """Find a half-edge leaving each vertex, and where its ring starts. `start` comes zeroed."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef int32_t triangle, edge
    with nogil:
        for triangle in range(vertex.shape[0] // 3):
            if not is_ghost(&mesh, triangle):
                for edge in range(3 * triangle, 3 * triangle + 3):
                    leaving[vertex[edge]] = edge
                    start[vertex[edge] + 1] += 1
        for triangle in range(vertex.shape[0] // 3):
            if is_ghost(&mesh, triangle) or mesh.constraint:
                for edge in range(3 * triangle, 3 * triangle + 3):
                    if opens_fan(&mesh, edge):
                        leaving[vertex[twin[edge]]] = twin[edge]
                        start[vertex[twin[edge]] + 1] += 1
        for edge in range(leaving.shape[0]):
            start[edge + 1] += start[edge]


cdef inline bint opens_fan(const Mesh* mesh, int32_t edge) noexcept nogil:
    """Whether the twin of `edge` is the first spoke of an open fan."""
    return (
        (is_ghost(mesh, triangle_of(edge)) or constraint_on(mesh, edge) == HARD)
        and not is_ghost(mesh, triangle_of(mesh.twin[edge]))
    )


cdef inline Walker walker_at(
    const Mesh* mesh, int32_t centre, int32_t edge, const int32_t* start
) noexcept nogil:
    return Walker(centre, edge, mesh.vertex[following(edge)], start[centre + 1] - start[centre] - 1)


cdef void find_lowest(
    const Mesh* mesh, Walker* walker, int size, int32_t* leaving
) noexcept nogil:
    cdef Walker each
    cdef int k, kept
    cdef int32_t other
    cdef bint lower
    while size:
        kept = 0
        for k in range(size):
            each = walker[k]
            each.edge = previous(each.edge)
            other = mesh.vertex[each.edge]
            each.edge = mesh.twin[each.edge]
            lower = precedes(mesh.point[other], mesh.point[each.lowest])
            each.lowest += lower * (other - each.lowest)
            leaving[each.centre] += lower * (each.edge - leaving[each.centre])
            each.steps -= 1
            walker[kept] = each
            kept += each.steps > 0
        size = kept


cdef void list_neighbors(
    const Mesh* mesh, Walker* walker, int size, const int32_t* start, int32_t* neighbor
) noexcept nogil:
    cdef Walker each
    cdef int k, kept
    while size:
        kept = 0
        for k in range(size):
            each = walker[k]
            each.edge = previous(each.edge)
            neighbor[start[each.centre + 1] - each.steps] = mesh.vertex[each.edge]
            each.edge = mesh.twin[each.edge]
            each.steps -= 1
            walker[kept] = each
            kept += each.steps > 0
        size = kept


def fill(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, int32_t[::1] leaving, const int32_t[::1] start,
    int32_t[::1] neighbor, int32_t first, int32_t stop,
):
    """List the rings counter-clockwise, and point `leaving` at the first of each."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef Walker[TEAM] walker
    cdef int32_t centre, end, size
    with nogil:
        while first < stop:
            end, size = min(first + TEAM, stop), 0
            fetch_mesh_ahead(&mesh, first, end)
            for centre in range(first, end):
                walker[size] = walker_at(&mesh, centre, leaving[centre], &start[0])
                size += is_joint(&mesh, leaving[centre])
            find_lowest(&mesh, walker, size, &leaving[0])
            for centre in range(first, end):
                walker[centre - first] = walker_at(&mesh, centre, leaving[centre], &start[0])
                neighbor[start[centre]] = walker[centre - first].lowest
            list_neighbors(&mesh, walker, end - first, &start[0], &neighbor[0])
            first = end


def cut(
    const double[:, ::1] xy, int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const Py_ssize_t[::1] spokes, const int32_t[::1] numbers,
):
    """Give the open fan that starts at each of `spokes` the vertex number listed for it."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef Py_ssize_t k
    cdef int32_t edge
    with nogil:
        for k in range(spokes.shape[0]):
            edge = spokes[k]
            vertex[edge] = numbers[k]
            while is_joint(&mesh, previous(edge)):
                edge = twin[previous(edge)]
                vertex[edge] = numbers[k]
