# Barycentric coordinates that stay accurate in thin triangles.
#
# The frame runs along the longest edge, from corner 0 to corner 1. The weight of corner 2 comes
# first and the others follow from it, so its rounding error never moves a point along the edge.

from libc.math cimport fabs
from libc.stdint cimport int32_t

from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, precedes, previous, squared_distance
)

ctypedef struct Frame:
    int32_t edge[3]  # the half-edge that starts at each corner
    Point origin
    Point base  # from corner 0 to corner 1
    double area  # twice that of the triangle
    double per_area  # 0 if the area is lost in rounding
    double per_length  # 1 / |base|^2
    double foot  # how far along the base corner 2 lies

ctypedef struct Weights:
    double l0
    double l1
    double l2


cdef inline int32_t longest_edge(const Mesh* mesh, int32_t triangle) noexcept nogil:
    cdef int32_t first = 3 * triangle
    cdef Point corner[3]
    cdef double length[3]
    cdef int k, best = 0
    for k in range(3):
        corner[k] = mesh.point[mesh.vertex[first + k]]
    length[0] = squared_distance(corner[0], corner[1])
    length[1] = squared_distance(corner[1], corner[2])
    length[2] = squared_distance(corner[2], corner[0])
    for k in range(1, 3):
        if length[k] == length[best]:
            best = k if precedes(corner[k], corner[best]) else best
        else:
            best += (k - best) * (length[k] > length[best])
    return first + best


cdef inline Frame frame_of(const Mesh* mesh, int32_t triangle) noexcept nogil:
    cdef Frame frame
    frame.edge[0] = longest_edge(mesh, triangle)
    frame.edge[1] = following(frame.edge[0])
    frame.edge[2] = previous(frame.edge[0])
    frame.origin = mesh.point[mesh.vertex[frame.edge[0]]]
    cdef Point end = mesh.point[mesh.vertex[frame.edge[1]]]
    cdef Point apex = mesh.point[mesh.vertex[frame.edge[2]]]
    cdef double dx = apex.x - frame.origin.x, dy = apex.y - frame.origin.y
    frame.base.x = end.x - frame.origin.x
    frame.base.y = end.y - frame.origin.y
    frame.area = frame.base.x * dy - frame.base.y * dx
    frame.per_area = 1 / frame.area if frame.area > 0 else 0
    frame.per_length = 1 / squared_distance(frame.origin, end)
    frame.foot = (frame.base.x * dx + frame.base.y * dy) * frame.per_length
    return frame


cdef inline Weights weights_at(const Frame* frame, double x, double y) noexcept nogil:
    """The weights sum to 1. On an edge, l0 or l1 can be negative by a rounding error."""
    cdef double dx = x - frame.origin.x, dy = y - frame.origin.y
    cdef double across = frame.base.x * dy - frame.base.y * dx
    cdef Weights at
    across = (across + fabs(across)) / 2  # unlike max(across, 0), this makes the compiler no cases
    at.l2 = (across if across < frame.area else frame.area) * frame.per_area
    at.l1 = (frame.base.x * dx + frame.base.y * dy) * frame.per_length - at.l2 * frame.foot
    at.l0 = 1 - at.l1 - at.l2
    return at


cdef inline Point slope_from(const Frame* frame, double d0, double d1, double d2) noexcept nogil:
    """Turn a function's derivatives by l0, l1 and l2 into its gradient in x and y."""
    cdef double along = (d1 - d0) * frame.per_length
    cdef double across = (d2 - d0 - frame.foot * (d1 - d0)) * frame.per_area
    cdef Point slope
    slope.x = along * frame.base.x - across * frame.base.y
    slope.y = along * frame.base.y + across * frame.base.x
    return slope
