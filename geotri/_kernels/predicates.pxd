# Geometric tests whose sign is always right. Floating point decides where its error bound
# (Shewchuk 1997) allows; the rest goes to exact arithmetic in predicates.pyx.

from libc.math cimport fabs

from geotri._kernels.topology cimport Point


cdef double exact_orientation(Point a, Point b, Point c) noexcept nogil
cdef bint exact_in_circle(Point a, Point b, Point c, Point p) noexcept nogil


cdef inline double orientation(Point a, Point b, Point c) noexcept nogil:
    """Positive if c is left of the line from a to b, negative if right, and 0 if on it."""
    cdef double left = (a.x - c.x) * (b.y - c.y), right = (a.y - c.y) * (b.x - c.x)
    if fabs(left - right) >= 3.34e-16 * (fabs(left) + fabs(right)):
        return left - right
    return exact_orientation(a, b, c)


cdef inline bint in_circle(Point a, Point b, Point c, Point p) noexcept nogil:
    """Whether p is inside the circle through the counter-clockwise a, b, c.

    The four are distinct. A point on the circle is decided by (x, y) order.
    """
    cdef double ax = a.x - p.x, bx = b.x - p.x, cx = c.x - p.x
    cdef double ay = a.y - p.y, by = b.y - p.y, cy = c.y - p.y
    cdef double a2 = ax * ax + ay * ay, b2 = bx * bx + by * by, c2 = cx * cx + cy * cy
    cdef double determinant = (
        a2 * (bx * cy - cx * by) + b2 * (cx * ay - ax * cy) + c2 * (ax * by - bx * ay)
    )
    # |bx cy| + |cx by| <= (b2 + c2) / 2, so this sum of products exceeds Shewchuk's permanent.
    if fabs(determinant) > 1.12e-15 * (a2 * (b2 + c2) + b2 * c2):
        return determinant > 0
    return exact_in_circle(a, b, c, p)
