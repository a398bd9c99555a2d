# A mean weighted by inverse distances, with its gradient.

from libc.stdint cimport int32_t

from geotri._kernels.elementary cimport exponential, logarithm
from geotri._kernels.mesh.topology cimport Point, squared_distance

ctypedef struct Plane:
    Point corner[3]
    double z[3]
    Point slope

# Its weight is taper / remoteness^(power / 2), and its value z + rise.
ctypedef struct Term:
    double remoteness
    double taper
    double z
    double rise
    Point slope
    Point pull  # the gradient of the logarithm of the weight


cdef inline double weighted_mean(
    Term* term, int32_t count, double power, Point* slope
) noexcept nogil:
    """Weights are taken relative to the largest, so that no power overflows."""
    cdef int32_t i, nearest = 0
    cdef double least = term[0].remoteness
    for i in range(1, count):
        nearest = i if term[i].remoteness < least else nearest
        least = min(least, term[i].remoteness)
    cdef double z = term[nearest].z, rise = term[nearest].rise, weight, total = 0, mean = 0
    if slope:
        slope[0] = Point(0, 0)
    if least == 0:
        return z
    if power == 2:
        for i in range(count):
            term[i].taper *= least / term[i].remoteness
    else:
        for i in range(count):
            term[i].taper *= exponential(0.5 * power * logarithm(least / term[i].remoteness))
    for i in range(count):
        term[i].rise = (term[i].z - z) + (term[i].rise - rise)
        total += term[i].taper
        mean += term[i].taper * term[i].rise
    mean /= total
    if slope:
        for i in range(count):
            weight = term[i].taper / total
            slope.x += weight * (term[i].slope.x + (term[i].rise - mean) * term[i].pull.x)
            slope.y += weight * (term[i].slope.y + (term[i].rise - mean) * term[i].pull.y)
    return z + (rise + mean)


cdef inline void add_pull(Term* term, Point source, Point at, double factor) noexcept nogil:
    term.pull.x += factor * (at.x - source.x)
    term.pull.y += factor * (at.y - source.y)


cdef inline void set_constant(
    Term* term, Point source, double z, Point at, double power, bint slopes
) noexcept nogil:
    term.remoteness, term.taper, term.z, term.rise = squared_distance(source, at), 1, z, 0
    if slopes:
        term.slope = term.pull = Point(0, 0)
        add_pull(term, source, at, -power / term.remoteness)
