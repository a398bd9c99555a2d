# An edge and the triangles on its two sides, as the inner ordinates see them.
#
#                  apex i
#               ij /    \ ik
#             ji /  left  \ ki
#     j = 0 ---- near ---- far ---- end = k
#                \  right /
#
# Heights are relative to j. Two patches join with C1 continuity when their inner ordinates
# balance: with `share` the left triangle's part of the joint area,
#
#     (1 - share) left + share right = pivot
#
# where the pivot is the height of the line through `near` and `far`, at the place where the
# line between the two apexes crosses it. So nothing divides by one triangle's area, which can
# be a mere rounding error.

from libc.math cimport fabs

from geotri._kernels.patches.control_net cimport Net
from geotri._kernels.mesh.topology cimport Point

ctypedef struct Edge:
    double base  # the height of j
    double near
    double far
    double end

ctypedef struct Wing:
    double foot  # how far along the edge the apex lies
    double height  # and how far from it, both in edge lengths
    double apex
    double ji
    double ki
    double ij
    double ik

ctypedef struct Pair:  # of inner ordinates
    double left
    double right

ctypedef struct Joint:
    Edge edge
    Wing left
    Wing right
    double share
    double pivot


cdef inline Edge edge_of(const Net* net) noexcept nogil:
    cdef double end = net.z[1] - net.z[0]
    return Edge(net.z[0], net.ahead[0], end + net.behind[1], end)


cdef inline Wing wing_of(const Net* net, bint right) noexcept nogil:
    """The wing left of the net's edge 0, or with `right`, the wing right of that edge reversed."""
    cdef int j = right, k = 1 - j
    cdef Point start = net.corner[j]
    cdef double ex = net.corner[k].x - start.x, ey = net.corner[k].y - start.y
    cdef double dx = net.corner[2].x - start.x, dy = net.corner[2].y - start.y
    cdef double end = net.z[k] - net.z[j], apex = net.z[2] - net.z[j]
    cdef double per_length = 1 / (ex * ex + ey * ey)
    return Wing(
        (dx * ex + dy * ey) * per_length,
        fabs(ex * dy - ey * dx) * per_length,
        apex,
        net.ahead[1] if right else net.behind[0],
        end + (net.behind[0] if right else net.ahead[1]),
        apex + (net.behind[2] if right else net.ahead[2]),
        apex + (net.ahead[2] if right else net.behind[2]),
    )


cdef inline double balance(double left, double right, double share) noexcept nogil:
    return (1 - share) * left + share * right
