"""Each vertex's neighbours, in an order that depends on their coordinates alone.

The triangles at a vertex form a fan. A closed fan is listed from its lowest neighbour. One that
is open, at the hull or between hard edges, is listed from its start and has one neighbour more.
"""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.topology cimport (
    HARD, Mesh, constrained_mesh_of, constraint_on, following, is_ghost, is_joint, precedes,
    previous, triangle_of,
)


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


def fill(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, int32_t[::1] leaving, const int32_t[::1] start,
    int32_t[::1] neighbor, int32_t first, int32_t stop,
):
    """List the rings counter-clockwise, and point `leaving` at the first of each."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef int32_t centre, edge, place, lowest, other
    cdef bint lower
    with nogil:
        for centre in range(first, stop):
            edge = leaving[centre]
            if is_joint(&mesh, edge):
                lowest = vertex[following(edge)]
                for place in range(start[centre] + 1, start[centre + 1]):
                    edge = twin[previous(edge)]
                    other = vertex[following(edge)]
                    lower = precedes(mesh.point[other], mesh.point[lowest])
                    lowest += lower * (other - lowest)
                    leaving[centre] += lower * (edge - leaving[centre])
                edge = leaving[centre]
            neighbor[start[centre]] = vertex[following(edge)]
            for place in range(start[centre] + 1, start[centre + 1]):
                neighbor[place] = vertex[previous(edge)]
                edge = twin[previous(edge)]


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
