"""Each vertex's neighbours, in an order that depends on their coordinates alone."""

from libc.stdint cimport int32_t

from geotri._kernels.topology cimport GHOST, Mesh, following, mesh_of, precedes, previous


def count(const int32_t[::1] vertex, int32_t[::1] leaving, int32_t[::1] start):
    """Find a half-edge leaving each vertex, and where its ring starts. `start` comes zeroed."""
    cdef int32_t edge, origin
    with nogil:
        for edge in range(vertex.shape[0]):
            origin = vertex[edge]
            if origin == GHOST:
                start[vertex[previous(edge)] + 1] -= 1  # that vertex has GHOST for a neighbour
            else:
                leaving[origin] = edge
                start[origin + 1] += 1
        for origin in range(leaving.shape[0]):
            start[origin + 1] += start[origin]


def fill(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    int32_t[::1] leaving, const int32_t[::1] start, int32_t[::1] neighbor,
    int32_t first, int32_t stop,
):
    """List the rings counter-clockwise from the lowest neighbour, and point `leaving` at it."""
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef int32_t centre, edge, other, lowest, place
    with nogil:
        for centre in range(first, stop):
            edge, lowest = leaving[centre], GHOST
            for place in range(start[centre], start[centre + 1]):
                edge = next_spoke(&mesh, edge)
                other = mesh.vertex[following(edge)]
                if lowest == GHOST or precedes(mesh.point[other], mesh.point[lowest]):
                    lowest, leaving[centre] = other, edge
            edge = leaving[centre]
            for place in range(start[centre], start[centre + 1]):
                neighbor[place] = mesh.vertex[following(edge)]
                edge = next_spoke(&mesh, edge)


cdef inline int32_t next_spoke(const Mesh* mesh, int32_t edge) noexcept nogil:
    edge = previous(edge)
    if mesh.vertex[edge] == GHOST:
        edge = previous(mesh.twin[edge])
    return mesh.twin[edge]
