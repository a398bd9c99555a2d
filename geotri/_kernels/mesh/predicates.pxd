# Geometric tests whose sign is always right. Floating point decides where its error bound
# (Shewchuk 1997) allows; the rest goes to exact arithmetic in predicates.pyx.

from libc.math cimport fabs

from geotri._kernels.mesh.topology cimport Point

ctypedef struct Relative:  # a point, as seen from the one that is tested
    double x
    double y
    double square


cdef double exact_orientation(Point a, Point b, Point c) noexcept nogil
cdef bint exact_in_circle(Point a, Point b, Point c, Point p) noexcept nogil


cdef inline double orientation(Point a, Point b, Point c) noexcept nogil:
    """Positive if c is left of the line from a to b, negative if right, and 0 if on it."""
    cdef double left = (a.x - c.x) * (b.y - c.y), right = (a.y - c.y) * (b.x - c.x)
    if fabs(left - right) >= 3.34e-16 * (fabs(left) + fabs(right)):
        return left - right
    return exact_orientation(a, b, c)


cdef inline Relative relative(Point a, Point p) noexcept nogil:
    cdef double x = a.x - p.x, y = a.y - p.y
    return Relative(x, y, x * x + y * y)


cdef inline bint decides_circle(Relative a, Relative b, Relative c, bint* inside) noexcept nogil:
    """Try `in_circle` in floating point, and return whether that is certain."""
    cdef double determinant = (
        a.square * (b.x * c.y - c.x * b.y)
        + b.square * (c.x * a.y - a.x * c.y)
        + c.square * (a.x * b.y - b.x * a.y)
    )
    inside[0] = determinant > 0
    # |bx cy| + |cx by| <= (b2 + c2) / 2, so this sum of products exceeds Shewchuk's permanent.
    return fabs(determinant) > 1.12e-15 * (a.square * (b.square + c.square) + b.square * c.square)


cdef inline bint in_circle(Point a, Point b, Point c, Point p) noexcept nogil:
    """Whether p is inside the circle through the counter-clockwise a, b, c.

    The four are distinct. A point on the circle is decided by (x, y) order.
    """
    cdef bint inside
    if decides_circle(relative(a, p), relative(b, p), relative(c, p), &inside):
        return inside
    return exact_in_circle(a, b, c, p)
