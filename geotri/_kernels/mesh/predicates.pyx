"""Exact arithmetic for the predicates, on floating-point expansions (Shewchuk 1997).

An expansion is an exact sum of doubles that do not overlap, smallest first, with zeros left out.
So its sign is that of its last term, and simple inputs such as integers give short, quick ones.
"""

from libc.string cimport memcpy

from geotri._kernels.mesh.topology cimport Point, precedes

ctypedef struct Pair:
    double rounded
    double error

ctypedef struct Offset:  # an exact difference of two points
    double x[2]
    double y[2]
    int x_size
    int y_size


cdef inline Pair two_sum(double a, double b) noexcept nogil:
    cdef double total = a + b, b_part = total - a
    return Pair(total, (a - (total - b_part)) + (b - b_part))


cdef inline double high_half(double a) noexcept nogil:
    cdef double shifted = 134217729.0 * a  # 2^27 + 1
    return shifted - (shifted - a)


cdef inline Pair two_product(double a, double b) noexcept nogil:
    cdef double a_high = high_half(a), a_low = a - a_high
    cdef double b_high = high_half(b), b_low = b - b_high
    cdef double product = a * b
    return Pair(
        product, a_low * b_low - (((product - a_high * b_high) - a_low * b_high) - a_high * b_low)
    )


cdef inline int append(double* terms, int size, double term) noexcept nogil:
    terms[size] = term
    return size + (term != 0)


cdef inline int grow(double* terms, int size, double addend) noexcept nogil:
    """Add one double to an expansion in place, and return its new size."""
    cdef int k, kept = 0
    cdef Pair step
    for k in range(size):
        step = two_sum(addend, terms[k])
        addend = step.rounded
        kept = append(terms, kept, step.error)
    return append(terms, kept, addend)


cdef inline int add_product(
    double* total, int size, double sign, const double* a, int a_size, const double* b, int b_size
) noexcept nogil:
    """Add sign * a * b to `total`, which needs room for 2 * a_size * b_size more terms."""
    cdef int i, j
    cdef Pair product
    for i in range(a_size):
        for j in range(b_size):
            product = two_product(sign * a[i], b[j])
            if product.error != 0:
                size = grow(total, size, product.error)
            size = grow(total, size, product.rounded)
    return size


cdef inline int difference(double* terms, double a, double b) noexcept nogil:
    cdef Pair exact = two_sum(a, -b)
    return append(terms, append(terms, 0, exact.error), exact.rounded)


cdef inline void set_offset(Offset* offset, Point point, Point origin) noexcept nogil:
    offset.x_size = difference(offset.x, point.x, origin.x)
    offset.y_size = difference(offset.y, point.y, origin.y)


cdef inline int cross(double* terms, const Offset* a, const Offset* b) noexcept nogil:
    cdef int size = add_product(terms, 0, 1, a.x, a.x_size, b.y, b.y_size)
    return add_product(terms, size, -1, a.y, a.y_size, b.x, b.x_size)


cdef inline int squared_length(double* terms, const Offset* a) noexcept nogil:
    cdef int size = add_product(terms, 0, 1, a.x, a.x_size, a.x, a.x_size)
    return add_product(terms, size, 1, a.y, a.y_size, a.y, a.y_size)


cdef double exact_orientation(Point a, Point b, Point c) noexcept nogil:
    cdef Pair ax = two_sum(a.x, -c.x), ay = two_sum(a.y, -c.y)
    cdef Pair bx = two_sum(b.x, -c.x), by = two_sum(b.y, -c.y), left, right
    if (ax.error == 0) & (ay.error == 0) & (bx.error == 0) & (by.error == 0):  # as for near points
        left, right = two_product(ax.rounded, by.rounded), two_product(ay.rounded, bx.rounded)
        if left.rounded == right.rounded:
            return left.error - right.error
        return left.rounded - right.rounded
    cdef Offset first, second
    cdef double terms[16]
    set_offset(&first, a, c)
    set_offset(&second, b, c)
    cdef int size = cross(terms, &first, &second)
    return terms[size - 1] if size else 0


cdef double exact_circle_side(Point a, Point b, Point c, Point p) noexcept nogil:
    cdef Offset offset[3]
    cdef double lift[16]
    cdef double area[16]
    cdef double terms[1536]
    cdef int k, lift_size, area_size, size = 0
    set_offset(&offset[0], a, p)
    set_offset(&offset[1], b, p)
    set_offset(&offset[2], c, p)
    for k in range(3):
        lift_size = squared_length(lift, &offset[k])
        area_size = cross(area, &offset[(k + 1) % 3], &offset[(k + 2) % 3])
        size = add_product(terms, size, 1, lift, lift_size, area, area_size)
    return terms[size - 1] if size else 0


cdef inline bint is_upright_rectangle(Point a, Point b, Point c, Point p) noexcept nogil:
    """Four distinct points with two x and two y values: the usual tie on a lattice."""
    cdef int same_x = (a.x == b.x) + (a.x == c.x) + (b.x == c.x)
    cdef int same_y = (a.y == b.y) + (a.y == c.y) + (b.y == c.y)
    return (
        (same_x == 1) & ((p.x == a.x) + (p.x == b.x) + (p.x == c.x) == 1)
        & (same_y == 1) & ((p.y == a.y) + (p.y == b.y) + (p.y == c.y) == 1)
    )


cdef bint exact_in_circle(Point a, Point b, Point c, Point p) noexcept nogil:
    cdef double side = 0 if is_upright_rectangle(a, b, c, p) else exact_circle_side(a, b, c, p)
    if side != 0:
        return side > 0
    # A tie is decided as if the last of the four in (x, y) order lay just outside the circle
    # through the others. That makes the mesh a function of the point set alone.
    if precedes(a, c) and precedes(b, c):
        a, b, c = c, a, b
    elif precedes(a, b):
        a, b, c = b, c, a
    return precedes(p, a) and orientation(b, c, p) > 0


def orientations(const double[:, :, ::1] triples, double[::1] out):
    """Store the orientation of each triple of points."""
    cdef Py_ssize_t k
    cdef Point point[3]
    with nogil:
        for k in range(triples.shape[0]):
            memcpy(point, &triples[k, 0, 0], sizeof(point))
            out[k] = orientation(point[0], point[1], point[2])
