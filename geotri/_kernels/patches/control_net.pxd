# The corner and edge ordinates of a cubic patch, which the values and gradients fix.
#
#                    z[2]
#            ahead[2]    behind[2]
#        behind[0]   inner    ahead[1]
#     z[0]   ahead[0]   behind[1]   z[1]
#
# Edge ordinates are kept as rises above their corner, so that flat data stays exactly flat.

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.cache cimport fetch_ahead
from geotri._kernels.mesh.topology cimport (
    HARD, Mesh, Point, constrained_mesh_of, following, previous
)

ctypedef struct Field:
    Mesh mesh
    const double* z
    const Point* gradient

ctypedef struct Net:
    Point corner[3]
    double z[3]
    double ahead[3]
    double behind[3]


cdef inline Field field_of(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const double[::1] z, const double[:, ::1] gradient,
) noexcept nogil:
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    return Field(mesh, &z[0], <const Point*>&gradient[0, 0])


cdef inline void fetch_values_ahead(
    const Field* field, const double* inner, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    fetch_ahead(field.z, sizeof(double), first, stop)
    fetch_ahead(field.gradient, sizeof(Point), first, stop)
    fetch_ahead(inner, 6 * sizeof(double), first, stop)


cdef inline double rise(Point gradient, Point start, Point end) noexcept nogil:
    return (gradient.x * (end.x - start.x) + gradient.y * (end.y - start.y)) * (1.0 / 3)


cdef inline void set_net(Net* net, const Field* field, int32_t edge) noexcept nogil:
    """Corner 0 is where `edge` starts."""
    cdef int32_t[3] edges = [edge, following(edge), previous(edge)]
    cdef Point[3] gradient
    cdef int32_t vertex
    cdef int k
    for k in range(3):
        vertex = field.mesh.vertex[edges[k]]
        net.corner[k] = field.mesh.point[vertex]
        net.z[k] = field.z[vertex]
        gradient[k] = field.gradient[vertex]
    for k in range(3):
        net.ahead[k] = rise(gradient[k], net.corner[k], net.corner[(k + 1) % 3])
        net.behind[k] = rise(gradient[k], net.corner[k], net.corner[(k + 2) % 3])
    if field.mesh.constraint:  # a hard edge is straight, whatever the gradients on its two sides
        for k in range(3):
            if field.mesh.constraint[edges[k]] == HARD:
                net.ahead[k] = (net.z[(k + 1) % 3] - net.z[k]) / 3
                net.behind[(k + 1) % 3] = -net.ahead[k]
