"""Each vertex's neighbours, in an order that depends on their coordinates alone.

The triangles at a vertex form a fan. A closed fan is listed from the triangle that lies north of
it. One that is open, at the hull or between hard edges, is listed from its start and has one
neighbour more.
"""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.cache cimport fetch_ahead
from geotri._kernels.mesh.topology cimport (
    HARD, Mesh, Point, constrained_mesh_of, constraint_on, following, has_hard_edge, is_ghost,
    is_joint, mesh_of, precedes, previous, triangle_of,
)

# Each step round a vertex waits for memory. So a batch of vertices takes its steps in turn, and
# the waits overlap.
cdef enum:
    BATCH = 128

ctypedef struct Walker:
    int32_t edge
    int32_t place  # where the far end of `edge` is listed
    int32_t last


def start_closed_fans(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    int32_t[::1] leaving, int32_t first, int32_t stop,
):
    """Store the first half-edge of each closed fan that starts in this range of triangles.

    It leads to a later vertex in (x, y) order, and the next one to an earlier vertex.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef int32_t triangle, edge, unused
    cdef int32_t* target[2]
    cdef Point a, b, c
    cdef bint ab, bc, ca
    target[0] = &unused
    with nogil:
        for triangle in range(first, stop):
            fetch_ahead(mesh.point, sizeof(Point), triangle // 2, triangle // 2 + 1)
            if not is_ghost(&mesh, triangle):
                edge = 3 * triangle
                a = mesh.point[vertex[edge]]
                b, c = mesh.point[vertex[edge + 1]], mesh.point[vertex[edge + 2]]
                ab, bc, ca = precedes(a, b), precedes(b, c), precedes(c, a)
                edge += (ab & bc) + 2 * (bc & ca)
                target[1] = &leaving[vertex[edge]]
                target[ab + bc + ca - 1][0] = edge  # half start no fan; a branch would be a guess


def count(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, int32_t[::1] leaving, int32_t[::1] start,
):
    """Find where each ring starts, and the first half-edge of each open fan. `start` is zeroed."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef int32_t triangle, edge
    with nogil:
        for triangle in range(vertex.shape[0] // 3):
            if not is_ghost(&mesh, triangle):
                for edge in range(3 * triangle, 3 * triangle + 3):
                    start[vertex[edge] + 1] += 1
            if is_ghost(&mesh, triangle) or has_hard_edge(&mesh, triangle):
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


cdef void list_neighbors(
    const Mesh* mesh, Walker* walker, int size, int32_t* neighbor
) noexcept nogil:
    cdef Walker each
    cdef int k, kept
    while size:
        kept = 0
        for k in range(size):
            each = walker[k]
            each.edge, each.place = previous(each.edge), each.place + 1
            neighbor[each.place] = mesh.vertex[each.edge]
            each.edge = mesh.twin[each.edge]
            walker[kept] = each
            kept += each.place < each.last
        size = kept


def fill(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const int32_t[::1] leaving, const int32_t[::1] start, int32_t[::1] neighbor,
    int32_t first, int32_t stop,
):
    """List the rings counter-clockwise."""
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Walker[BATCH] walker
    cdef int32_t centre, end
    with nogil:
        while first < stop:
            end = min(first + BATCH, stop)
            fetch_ahead(mesh.vertex, 6 * sizeof(int32_t), first, end)
            fetch_ahead(mesh.twin, 6 * sizeof(int32_t), first, end)
            for centre in range(first, end):
                walker[centre - first] = Walker(
                    leaving[centre], start[centre], start[centre + 1] - 1
                )
                neighbor[start[centre]] = vertex[following(leaving[centre])]
            list_neighbors(&mesh, walker, end - first, &neighbor[0])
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
