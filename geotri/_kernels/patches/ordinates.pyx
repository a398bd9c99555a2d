"""The inner ordinates of cubic patches: one for each half-edge. edge_joint.pxd has the names."""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.cache cimport fetch_mesh_ahead
from geotri._kernels.patches.guard cimport Limits, corner_span, is_safe, tame
from geotri._kernels.patches.control_net cimport Field, Net, fetch_values_ahead, field_of, set_net
from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, has_hard_edge, is_ghost, is_joint, lowest_corner, precedes, previous,
    triangle_of,
)
from geotri._kernels.patches.edge_joint cimport Edge, Joint, Pair, Wing, balance, edge_of, wing_of

cpdef enum Scheme:
    GOODMAN_SAID
    FOLEY_OPITZ
    CLOUGH_TOCHER

ctypedef struct Rules:
    Scheme scheme
    double shape[3]
    bint smooth
    Limits limits


cdef inline double linear_across(Edge edge, double beside, double foot) noexcept nogil:
    """Make the derivative toward the apex, from `foot` along the edge, vary linearly along it.

    `beside` is the sum of the two ordinates that flank the inner one.
    """
    return (
        beside + 2 * edge.near - edge.far + foot * (3 * (edge.far - edge.near) - edge.end)
    ) / 2


cdef inline double beside_in_third(Edge edge, Wing wing) noexcept nogil:
    """Clough-Tocher's patch on an edge has the centroid for its apex."""
    return (edge.near + wing.ji + edge.end + edge.far + wing.ki) / 3


cdef inline double foley_opitz(Edge edge, Wing own, Wing other) noexcept nogil:
    """The centre ordinate of one cubic over both wings. The other apex is r i + s j + t k."""
    cdef double r = -other.height / own.height
    cdef double t = other.foot - r * own.foot, s = 1 - r - t
    return (
        other.ij + other.ik - r * r * (own.ij + own.ik) - s * s * edge.near
        - t * t * (edge.end + edge.far) - 2 * s * t * (edge.near + edge.far)
        - 2 * r * (s * own.ji + t * own.ki)
    ) / (2 * r * (1 - r))


cdef inline void set_shaped_net(
    Net* net, const Field* field, const Rules* rules, int32_t edge
) noexcept nogil:
    """Karim's parameters, counted from the lowest corner, scale the rises at each corner."""
    cdef int k, first = edge - lowest_corner(&field.mesh, triangle_of(edge)) + 3
    cdef double scale
    set_net(net, field, edge)
    for k in range(3):
        scale = 3 / (rules.shape[(first + k) % 3] + 2)
        net.ahead[k] *= scale
        net.behind[k] *= scale


cdef Pair shaped_pair(const Field* field, const Rules* rules, int32_t left) noexcept nogil:
    cdef Net mine, other
    set_shaped_net(&mine, field, rules, left)
    set_shaped_net(&other, field, rules, field.mesh.twin[left])
    cdef Edge edge = edge_of(&mine), mirrored = edge_of(&other)
    cdef Wing left_wing = wing_of(&mine, False), right_wing = wing_of(&other, True)
    mirrored = Edge(edge.base, edge.end + mirrored.far, edge.end + mirrored.near, edge.end)
    return Pair(
        foley_opitz(edge, left_wing, right_wing), foley_opitz(mirrored, right_wing, left_wing)
    )


cdef inline Pair balanced(Pair pair, const Joint* joint) noexcept nogil:
    """The nearest pair that is C1."""
    cdef double share = joint.share, excess = balance(pair.left, pair.right, share) - joint.pivot
    excess /= share * share + (1 - share) * (1 - share)
    return Pair(pair.left - (1 - share) * excess, pair.right - share * excess)


cdef inline Pair local_pair(
    const Field* field, Scheme scheme, int32_t half_edge, Joint* joint
) noexcept nogil:
    """Describe the joint, and return the ordinates that each side would take by itself."""
    cdef Net mine, other
    set_net(&mine, field, half_edge)
    set_net(&other, field, field.mesh.twin[half_edge])
    cdef Edge edge = edge_of(&mine)
    cdef Wing left = wing_of(&mine, False), right = wing_of(&other, True)
    cdef double height = left.height + right.height
    cdef double share = left.height / height if height > 0 else 0.5
    cdef double crossing = left.foot + share * (right.foot - left.foot)
    if scheme == CLOUGH_TOCHER:
        crossing = (1 + crossing) / 3
    joint[0] = Joint(edge, left, right, share, edge.near + crossing * (edge.far - edge.near))
    if scheme == CLOUGH_TOCHER:
        return Pair(
            linear_across(edge, beside_in_third(edge, left), crossing),
            linear_across(edge, beside_in_third(edge, right), crossing),
        )
    return Pair(
        linear_across(edge, left.ji + left.ki, left.foot),
        linear_across(edge, right.ji + right.ki, right.foot),
    )


cdef bint join(
    const Field* field, const Rules* rules, int32_t half_edge, double* inner
) noexcept nogil:
    """Set the ordinates on both sides of an edge. Return whether it had to become a crease."""
    cdef Joint joint
    cdef Pair pair = local_pair(field, rules.scheme, half_edge, &joint)
    if rules.scheme == FOLEY_OPITZ and 1e-6 < joint.share < 1 - 1e-6:
        pair = shaped_pair(field, rules, half_edge)
        if rules.smooth:
            pair = balanced(pair, &joint)
    cdef bint creased = tame(&rules.limits, &joint, rules.smooth, &pair)
    inner[half_edge] = joint.edge.base + pair.left
    inner[field.mesh.twin[half_edge]] = joint.edge.base + pair.right
    return creased


cdef inline bint borders_hard_edge(const Mesh* mesh, int32_t half_edge) noexcept nogil:
    return (
        has_hard_edge(mesh, triangle_of(half_edge))
        | has_hard_edge(mesh, triangle_of(mesh.twin[half_edge]))
    )


cdef int32_t join_plain(
    const Field* field, const Rules* rules, int32_t* batch, int32_t size, double* inner
) noexcept nogil:
    """Do the usual Goodman-Said joints, for which the compiler can drop half of `join`'s work.

    The others are moved to the front of the batch, and their number is returned.
    """
    cdef Field plain = field[0]
    cdef Limits limits = rules.limits
    cdef Joint joint
    cdef Pair pair
    cdef int32_t half_edge, left_over = 0
    cdef bint is_done
    plain.mesh.constraint = NULL
    for half_edge in batch[:size]:
        pair = local_pair(&plain, GOODMAN_SAID, half_edge, &joint)
        inner[half_edge] = joint.edge.base + pair.left
        inner[plain.mesh.twin[half_edge]] = joint.edge.base + pair.right
        is_done = is_safe(&limits, &joint, corner_span(&joint), pair)
        if field.mesh.constraint:
            is_done &= not borders_hard_edge(&field.mesh, half_edge)
        batch[left_over] = half_edge
        left_over += not is_done
    return left_over


cdef double lone_ordinate(
    const Field* field, const Rules* rules, int32_t half_edge, const double* inner
) noexcept nogil:
    cdef Net net
    set_net(&net, field, half_edge)
    cdef Edge edge = edge_of(&net)
    cdef Wing wing = wing_of(&net, False)
    cdef int32_t ahead = following(half_edge), behind = previous(half_edge)
    cdef bint has_ahead = is_joint(&field.mesh, ahead), has_behind = is_joint(&field.mesh, behind)
    cdef double value
    if rules.scheme == CLOUGH_TOCHER:
        value = linear_across(edge, beside_in_third(edge, wing), 0.5)
    elif rules.scheme == FOLEY_OPITZ and (has_ahead or has_behind):
        value = inner[ahead if has_ahead else behind] + inner[behind if has_behind else ahead]
        value = value / 2 - edge.base
    else:
        value = linear_across(edge, wing.ji + wing.ki, wing.foot)
    cdef Joint alone = Joint(edge, wing, wing, 0.5, value)
    cdef Pair pair = Pair(value, value)
    tame(&rules.limits, &alone, False, &pair)
    return edge.base + pair.left


def join_edges(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const double[::1] z, const double[:, ::1] gradient,
    Rules rules, double[::1] inner, int32_t[::1] lone, int32_t first, int32_t stop,
):
    """Set the ordinates along the joints of a range of triangles.

    The half-edges without a partner are listed in `lone`. Return their number, and the creases'.
    """
    cdef Field field = field_of(xy, vertex, twin, constraint, z, gradient)
    cdef int32_t[192] batch
    cdef Point[3] corner
    cdef int32_t triangle, edge, k, size = 0, lone_count = 0, creases = 0
    with nogil:
        for triangle in range(first, stop):
            if triangle % 32 == 0:
                fetch_mesh_ahead(&field.mesh, triangle // 2, triangle // 2 + 16)
                fetch_values_ahead(&field, &inner[0], triangle // 2, triangle // 2 + 16)
            if not is_ghost(&field.mesh, triangle):
                for k in range(3):
                    corner[k] = field.mesh.point[vertex[3 * triangle + k]]
                for k in range(3):
                    edge = 3 * triangle + k
                    if is_joint(&field.mesh, edge):
                        # Each joint is taken once, from its lower end. Listing them first
                        # spares a branch that would be mispredicted half of the time.
                        batch[size] = edge
                        size += precedes(corner[k], corner[(k + 1) % 3])
                    else:
                        lone[lone_count] = edge
                        lone_count += 1
            if size > 186 or triangle == stop - 1:
                if rules.scheme == GOODMAN_SAID:
                    size = join_plain(&field, &rules, batch, size, &inner[0])
                for k in range(size):
                    creases += join(&field, &rules, batch[k], &inner[0])
                size = 0
    return lone_count, creases


def close_edges(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const double[::1] z, const double[:, ::1] gradient,
    Rules rules, double[::1] inner, const int32_t[::1] lone,
):
    """Set the ordinates of the half-edges without a partner, once all joints have theirs."""
    cdef Field field = field_of(xy, vertex, twin, constraint, z, gradient)
    cdef Py_ssize_t k
    with nogil:
        for k in range(lone.shape[0]):
            inner[lone[k]] = lone_ordinate(&field, &rules, lone[k], &inner[0])
