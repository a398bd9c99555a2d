"""The inner ordinates of the cubic patches: one for each half-edge.

Two patches join with C1 continuity when, seen from the side, their inner ordinates are in line
with a point of the shared edge's ordinates. With each triangle's share of their joint area:

    share' inner + share inner' = pivot

where `pivot` depends on that edge alone. Nothing here divides by one triangle's area, which can
be a mere rounding error. Heights are relative to the start of the edge.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.net cimport Field, Net, field_of, set_net
from geotri._kernels.topology cimport (
    Point, following, is_ghost, is_joint, lowest_corner, precedes, previous, triangle_of
)

cpdef enum Scheme:
    GOODMAN_SAID
    FOLEY_OPITZ
    CLOUGH_TOCHER

ctypedef struct Rules:
    Scheme scheme
    double shape[3]
    bint smooth
    bint guard
    double lower
    double upper

ctypedef struct Edge:  # from corner j to corner k
    double base  # the height of j
    double near  # the ordinate next to j
    double far  # the ordinate next to k
    double end  # k

ctypedef struct Wing:  # the triangle on one side of an edge, with apex i
    double foot  # how far along the edge the apex lies
    double area
    double apex
    double ji  # the ordinate next to j, toward i
    double ki
    double ij
    double ik

ctypedef struct Span:
    double low
    double high

ctypedef struct Pair:
    double left
    double right


cdef inline Edge edge_of(const Net* net) noexcept nogil:
    cdef double end = net.z[1] - net.z[0]
    return Edge(net.z[0], net.ahead[0], end + net.behind[1], end)


cdef inline Wing wing_of(const Net* net, bint right) noexcept nogil:
    """The wing left of the net's edge 0, or with `right`, the wing right of that edge reversed."""
    cdef Point j = net.corner[<int>right], k = net.corner[1 - right], i = net.corner[2]
    cdef double ex = k.x - j.x, ey = k.y - j.y, dx = i.x - j.x, dy = i.y - j.y
    cdef double end = net.z[1 - right] - net.z[<int>right], apex = net.z[2] - net.z[<int>right]
    return Wing(
        (dx * ex + dy * ey) / (ex * ex + ey * ey),
        fabs(ex * dy - ey * dx),
        apex,
        net.ahead[1] if right else net.behind[0],
        end + (net.behind[0] if right else net.ahead[1]),
        apex + (net.behind[2] if right else net.ahead[2]),
        apex + (net.ahead[2] if right else net.behind[2]),
    )


cdef inline Span span_of(Edge edge, Wing left, Wing right) noexcept nogil:
    return Span(
        min(min(0.0, edge.near), min(edge.far, edge.end), min(lowest(left), lowest(right))),
        max(max(0.0, edge.near), max(edge.far, edge.end), max(highest(left), highest(right))),
    )


cdef inline double lowest(Wing wing) noexcept nogil:
    return min(min(wing.ji, wing.ki), min(wing.ij, wing.ik), wing.apex)


cdef inline double highest(Wing wing) noexcept nogil:
    return max(max(wing.ji, wing.ki), max(wing.ij, wing.ik), wing.apex)


cdef inline double clamp(double value, Span span) noexcept nogil:
    return min(max(value, span.low), span.high)


cdef inline Span allowed(const Rules* rules, Edge edge, Span span, double slack) noexcept nogil:
    """The bounds, narrowed by the guard to `slack` spans either side of the ordinates' span."""
    cdef Span bounds = Span(rules.lower - edge.base, rules.upper - edge.base)
    if not rules.guard:
        return bounds
    slack *= span.high - span.low
    return Span(max(span.low - slack, bounds.low), min(span.high + slack, bounds.high))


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
    cdef double r = -other.area / own.area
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


cdef inline Pair slide_into(Pair pair, double share, Span span) noexcept nogil:
    """Move the pair into the span as little as possible, keeping it in line."""
    cdef double moved = clamp(pair.left, span)
    if share > 1e-9:
        pair.right -= (moved - pair.left) * (1 - share) / share
    pair.left, moved = moved, clamp(pair.right, span)
    if share < 1 - 1e-9:
        pair.left -= (moved - pair.right) * share / (1 - share)
    return Pair(clamp(pair.left, span), moved)


cdef inline bint join(
    const Field* field, const Rules* rules, int32_t half_edge, double* inner
) noexcept nogil:
    """Set the ordinates on both sides of an edge. Return whether it had to become a crease."""
    cdef Net mine, other
    set_net(&mine, field, half_edge)
    set_net(&other, field, field.mesh.twin[half_edge])
    cdef Edge edge = edge_of(&mine)
    cdef Wing left = wing_of(&mine, False), right = wing_of(&other, True)
    cdef double area = left.area + right.area
    cdef double share = left.area / area if area > 0 else 0.5
    cdef double crossing = left.foot + share * (right.foot - left.foot)  # of the line between apexes
    cdef Pair pair
    if rules.scheme == CLOUGH_TOCHER:
        crossing = (1 + crossing) / 3
        pair.left = linear_across(edge, beside_in_third(edge, left), crossing)
        pair.right = linear_across(edge, beside_in_third(edge, right), crossing)
    else:
        pair.left = linear_across(edge, left.ji + left.ki, left.foot)
        pair.right = linear_across(edge, right.ji + right.ki, right.foot)
    cdef double pivot = edge.near + crossing * (edge.far - edge.near), excess
    if rules.scheme == FOLEY_OPITZ and 1e-6 < share < 1 - 1e-6:
        pair = shaped_pair(field, rules, half_edge)
        if rules.smooth:
            excess = (1 - share) * pair.left + share * pair.right - pivot
            excess /= share * share + (1 - share) * (1 - share)
            pair = Pair(pair.left - (1 - share) * excess, pair.right - share * excess)

    cdef Span span = span_of(edge, left, right), room = allowed(rules, edge, span, 1)
    cdef bint creased = False
    if min(pair.left, pair.right) < room.low or max(pair.left, pair.right) > room.high:
        if not rules.smooth:
            pair = Pair(clamp(pair.left, room), clamp(pair.right, room))
        elif room.low <= pivot <= room.high:
            pair = slide_into(pair, share, room)
        else:
            pair.left = pair.right = clamp(pivot, allowed(rules, edge, span, 10))
            creased = fabs(pair.left - pivot) > 1e-9 * (span.high - span.low)
    inner[half_edge] = edge.base + pair.left
    inner[field.mesh.twin[half_edge]] = edge.base + pair.right
    return creased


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
    return edge.base + clamp(value, allowed(rules, edge, span_of(edge, wing, wing), 1))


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
    cdef int32_t triangle, edge, k, size = 0, lone_count = 0, creases = 0
    with nogil:
        for triangle in range(first, stop):
            if not is_ghost(&field.mesh, triangle):
                for edge in range(3 * triangle, 3 * triangle + 3):
                    if is_joint(&field.mesh, edge):
                        # Each joint is taken once, from its lower end. Listing them first
                        # spares a branch that would be mispredicted half of the time.
                        batch[size] = edge
                        size += precedes(
                            field.mesh.point[vertex[edge]],
                            field.mesh.point[vertex[following(edge)]],
                        )
                    else:
                        lone[lone_count] = edge
                        lone_count += 1
            if size > 186 or triangle == stop - 1:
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
