# Keep inner ordinates within the bounds, and near enough to the others to make no spike.

from libc.math cimport cbrt, fabs, isinf, sqrt

from geotri._kernels.wings cimport Edge, Joint, Pair, Wing, balance

ctypedef struct Limits:
    double lower
    double upper
    bint guard
    bint split  # Clough-Tocher, whose inner ordinates pull three times as hard

ctypedef struct Span:
    double low
    double high

ctypedef struct Room:  # for each of a pair
    Span left
    Span right


cdef inline double clamp(double value, Span span) noexcept nogil:
    return min(max(value, span.low), span.high)


cdef inline Span span_of(const Joint* joint) noexcept nogil:
    """The range of the corner and edge ordinates."""
    cdef Edge edge = joint.edge
    return Span(
        min(min(0.0, edge.near), min(edge.far, edge.end), lowest(joint.left), lowest(joint.right)),
        max(max(0.0, edge.near), max(edge.far, edge.end), highest(joint.left), highest(joint.right)),
    )


cdef inline double lowest(Wing wing) noexcept nogil:
    return min(min(wing.ji, wing.ki), min(wing.ij, wing.ik), wing.apex)


cdef inline double highest(Wing wing) noexcept nogil:
    return max(max(wing.ji, wing.ki), max(wing.ij, wing.ik), wing.apex)


cdef inline Span narrowed(const Limits* limits, Span bounds, Span span, double slack) noexcept nogil:
    """The guard allows `slack` times the span on either side of it."""
    if not limits.guard:
        return bounds
    slack *= span.high - span.low
    return Span(max(span.low - slack, bounds.low), min(span.high + slack, bounds.high))


cdef inline Room room_in(const Limits* limits, Room bounds, Span span, double slack) noexcept nogil:
    return Room(narrowed(limits, bounds.left, span, slack), narrowed(limits, bounds.right, span, slack))


cdef inline double leeway(Edge edge, Wing wing, double bound) noexcept nogil:
    """How far an inner ordinate may pass a bound while the patch does not.

    Take heights from the bound. An arithmetic mean is never below the geometric one, so the
    other nine terms of the cubic add up to at least 6 l0 l1 l2 times this.
    """
    if isinf(bound):
        return 0
    return (
        sqrt(fabs((edge.far - bound) * (wing.ij - bound)))
        + sqrt(fabs((edge.near - bound) * (wing.ik - bound)))
        + sqrt(fabs((wing.ji - bound) * (wing.ki - bound)))
        + cbrt(fabs(bound * (edge.end - bound) * (wing.apex - bound))) / 2
    )


cdef inline Span bounds_for(const Limits* limits, Edge edge, Wing wing) noexcept nogil:
    cdef double low = limits.lower - edge.base, high = limits.upper - edge.base
    if limits.split:
        return Span(low, high)
    return Span(low - leeway(edge, wing, low), high + leeway(edge, wing, high))


cdef inline bint can_balance(const Joint* joint, Room room) noexcept nogil:
    # An unbounded side gives NaN when its share is 0, and so no objection.
    return not (
        joint.pivot < balance(room.left.low, room.right.low, joint.share)
        or joint.pivot > balance(room.left.high, room.right.high, joint.share)
    )


cdef inline Pair slide_into(Pair pair, double share, Room room) noexcept nogil:
    """Move the pair into the room as little as possible, keeping its balance."""
    cdef double moved = clamp(pair.left, room.left)
    if share > 1e-9:
        pair.right -= (moved - pair.left) * (1 - share) / share
    pair.left, moved = moved, clamp(pair.right, room.right)
    if share < 1 - 1e-9:
        pair.left -= (moved - pair.right) * share / (1 - share)
    return Pair(clamp(pair.left, room.left), moved)


cdef inline double slack_for_smoothness(const Limits* limits, const Joint* joint) noexcept nogil:
    """A crease between two near-duplicate points is too short to see, and worth no spike."""
    if min(fabs(joint.left.foot) + joint.left.height, fabs(joint.right.foot) + joint.right.height) > 20:
        return 1
    return 10.0 / 3 if limits.split else 10


cdef inline bint tame(
    const Limits* limits, const Joint* joint, bint keep_balance, Pair* pair
) noexcept nogil:
    """Bring a pair within the limits. Return whether that cost the joint its smoothness."""
    cdef Span span = span_of(joint)
    cdef Span bounds = Span(limits.lower - joint.edge.base, limits.upper - joint.edge.base)
    cdef Span safe = narrowed(limits, bounds, span, 1)
    if safe.low <= min(pair.left, pair.right) and max(pair.left, pair.right) <= safe.high:
        return False
    cdef Room outer = Room(
        bounds_for(limits, joint.edge, joint.left), bounds_for(limits, joint.edge, joint.right)
    )
    cdef Room room = room_in(limits, outer, span, 1)
    if not keep_balance:
        pair[0] = Pair(clamp(pair.left, room.left), clamp(pair.right, room.right))
        return False
    if not can_balance(joint, room):  # the least that stays smooth is the pivot on both sides
        pair[0] = Pair(joint.pivot, joint.pivot)
        room = room_in(limits, outer, span, slack_for_smoothness(limits, joint))
    if can_balance(joint, room):
        pair[0] = slide_into(pair[0], joint.share, room)
        return False
    room = room_in(limits, outer, span, 0)  # a crease either way, so nothing need stick out
    pair[0] = Pair(clamp(joint.pivot, room.left), clamp(joint.pivot, room.right))
    return fabs(pair.left - joint.pivot) > 1e-9 * (span.high - span.low)
