# The mesh is two flat arrays. Triangle t owns half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise.
#
#                 apex = vertex[previous(e)]
#                  /    \
#      previous(e)/      \following(e)
#                /   e    \
#        vertex[e] ------> vertex[following(e)]
#                  <------
#                  twin[e]
#
# Beyond each hull edge lies a ghost triangle whose third corner is GHOST, the vertex at
# infinity. So every half-edge has a twin, and n vertices make exactly 2n - 2 triangles.

from libc.stdint cimport int32_t, uint8_t, uint32_t

cdef enum:
    GHOST = -1

cdef enum:  # what a half-edge and its twin are constrained to be
    FREE = 0
    SOFT = 1  # an edge of the mesh
    HARD = 2  # and one across which the slope may jump

ctypedef struct Point:
    double x
    double y

ctypedef struct Mesh:
    const Point* point
    int32_t* vertex
    int32_t* twin
    uint8_t* constraint  # NULL if every edge is FREE


cdef inline Mesh mesh_of(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin
) noexcept nogil:
    cdef Mesh mesh
    mesh.point = <const Point*>&xy[0, 0]
    mesh.vertex = <int32_t*>&vertex[0]
    mesh.twin = <int32_t*>&twin[0]
    mesh.constraint = NULL
    return mesh


cdef inline Mesh constrained_mesh_of(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint,
) noexcept nogil:
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    if constraint is not None:
        mesh.constraint = <uint8_t*>&constraint[0]
    return mesh


cdef inline uint8_t constraint_on(const Mesh* mesh, int32_t edge) noexcept nogil:
    return mesh.constraint[edge] if mesh.constraint else FREE


cdef inline bint has_hard_edge(const Mesh* mesh, int32_t triangle) noexcept nogil:
    if not mesh.constraint:
        return False
    cdef const uint8_t* kind = mesh.constraint + 3 * triangle
    return (kind[0] | kind[1] | kind[2]) & HARD != 0


cdef inline void link(Mesh* mesh, int32_t edge, int32_t other) noexcept nogil:
    mesh.twin[edge] = other
    mesh.twin[other] = edge


cdef inline int32_t triangle_of(int32_t edge) noexcept nogil:
    return <uint32_t>edge // 3u


cdef inline int32_t following(int32_t edge) noexcept nogil:
    return edge + 1 - 3 * (<uint32_t>edge % 3u == 2)


cdef inline int32_t previous(int32_t edge) noexcept nogil:
    return edge - 1 + 3 * (<uint32_t>edge % 3u == 0)


cdef inline bint is_ghost(const Mesh* mesh, int32_t triangle) noexcept nogil:
    cdef const int32_t* corner = mesh.vertex + 3 * triangle
    return (corner[0] | corner[1] | corner[2]) < 0


cdef inline bint is_joint(const Mesh* mesh, int32_t edge) noexcept nogil:
    """Whether a smooth surface goes on across this edge of a real triangle."""
    return mesh.vertex[previous(mesh.twin[edge])] != GHOST and constraint_on(mesh, edge) != HARD


cdef inline bint precedes(Point a, Point b) noexcept nogil:
    """The (x, y) order that breaks every tie, so that no result depends on the row order."""
    return (a.x < b.x) | ((a.x == b.x) & (a.y < b.y))


cdef inline double squared_distance(Point a, Point b) noexcept nogil:
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)


cdef inline double projection(Point a, Point b, Point p) noexcept nogil:
    """Positive if, seen from a, p lies toward b."""
    return (p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y)


cdef inline double twice_area(Point a, Point b, Point c) noexcept nogil:
    """Rounded, and positive if counter-clockwise. For the exact sign, see `orientation`."""
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)


cdef inline int32_t lowest_corner(const Mesh* mesh, int32_t triangle) noexcept nogil:
    """Return the half-edge that starts at the corner first in (x, y) order."""
    cdef int32_t first = 3 * triangle, edge = first
    edge += precedes(mesh.point[mesh.vertex[first + 1]], mesh.point[mesh.vertex[first]])
    if precedes(mesh.point[mesh.vertex[first + 2]], mesh.point[mesh.vertex[edge]]):
        edge = first + 2
    return edge
