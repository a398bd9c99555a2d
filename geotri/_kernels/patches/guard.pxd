# Keep inner ordinates within the bounds, and near enough to the others to make no spike.

from libc.math cimport INFINITY, cbrt, fabs, isinf, sqrt

from geotri._kernels.patches.edge_joint cimport Edge, Joint, Pair, Wing, balance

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


cdef inline Span widened(Span span, double a, double b) noexcept nogil:
    return Span(min(span.low, min(a, b)), max(span.high, max(a, b)))


cdef inline Span corner_span(const Joint* joint) noexcept nogil:
    return widened(widened(Span(0, 0), 0, joint.edge.end), joint.left.apex, joint.right.apex)


cdef inline Span span_of(const Joint* joint) noexcept nogil:
    """The range of the corner and edge ordinates."""
    cdef Span span = widened(corner_span(joint), joint.edge.near, joint.edge.far)
    span = widened(widened(span, joint.left.ji, joint.left.ki), joint.left.ij, joint.left.ik)
    return widened(widened(span, joint.right.ji, joint.right.ki), joint.right.ij, joint.right.ik)


cdef inline Span narrowed(
    const Limits* limits, Span bounds, Span span, double slack
) noexcept nogil:
    """The guard allows `slack` times the span on either side of it."""
    if not limits.guard:
        return bounds
    slack *= span.high - span.low
    return Span(max(span.low - slack, bounds.low), min(span.high + slack, bounds.high))


cdef inline bint is_safe(
    const Limits* limits, const Joint* joint, Span span, Pair pair
) noexcept nogil:
    cdef Span bounds = Span(limits.lower - joint.edge.base, limits.upper - joint.edge.base)
    cdef Span safe = narrowed(limits, bounds, span, 1)
    return (safe.low <= min(pair.left, pair.right)) & (max(pair.left, pair.right) <= safe.high)


cdef inline Room room_in(const Limits* limits, Room bounds, Span span, double slack) noexcept nogil:
    return Room(
        narrowed(limits, bounds.left, span, slack), narrowed(limits, bounds.right, span, slack)
    )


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
    if min(0, edge.end, wing.apex) < low or max(0, edge.end, wing.apex) > high:
        return Span(-INFINITY, INFINITY)  # a corner was added there, and the patch is cut off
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
    cdef Wing left = joint.left, right = joint.right
    if min(fabs(left.foot) + left.height, fabs(right.foot) + right.height) > 20:
        return 1
    return 10.0 / 3 if limits.split else 10


cdef inline bint tame(
    const Limits* limits, const Joint* joint, bint keep_balance, Pair* pair
) noexcept nogil:
    """Bring a pair within the limits. Return whether that cost the joint its smoothness."""
    cdef Span span = span_of(joint)
    if is_safe(limits, joint, span, pair[0]):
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
