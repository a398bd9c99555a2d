"""Blend what a triangle's corners carry, by a function of the barycentric coordinates."""

from libc.math cimport exp, log1p, pow
from libc.stdint cimport int32_t

from geotri._kernels.patches.frame cimport Frame, Weights, frame_of, slope_from, weights_at
from geotri._kernels.mesh.topology cimport Mesh, Point, mesh_of

# In the order of `_WEIGHTS` in methods/barycentric.py.
cdef enum:
    POWER
    LOG
    EXP

ctypedef struct Weighting:
    int family
    double alpha
    double k

ctypedef struct Corners:
    double weight[3]
    double rate[3]  # the derivative of the weight by the corner's coordinate
    double z[3]
    Point slope[3]


cdef inline void coordinates_at(const Frame* frame, double x, double y, double* at) noexcept nogil:
    """A rounding error becomes 0, since a weight such as at^0.1 would magnify it."""
    cdef Weights raw = weights_at(frame, x, y)
    at[0] = min(raw.l0, 1.0) if raw.l0 > 1e-15 else 0
    at[1] = min(raw.l1, 1.0) if raw.l1 > 1e-15 else 0
    at[2] = raw.l2 if raw.l2 > 1e-15 else 0


cdef inline double weigh(const Weighting* how, double at, double* rate) noexcept nogil:
    cdef double lower  # at^(alpha - 1), but 0 where that is infinite
    if how.alpha == 3:
        lower = at * at
    else:
        lower = pow(at, how.alpha - 1) if at > 0 or how.alpha >= 1 else 0
    if how.family == POWER:
        rate[0] = how.alpha * lower
        return lower * at
    if how.family == LOG:
        rate[0] = how.k * how.alpha * lower / (1 + how.k * lower * at)
        return log1p(how.k * lower * at)
    lower *= exp(-how.alpha * at)
    rate[0] = how.alpha * lower * (1 - at)
    return lower * at


cdef inline double blend(const Frame* frame, const Corners* corners, Point* slope) noexcept nogil:
    cdef const double* w = &corners.weight[0]
    cdef const double* z = &corners.z[0]
    cdef double share = 1 / (w[0] + w[1] + w[2])
    cdef double rise = (w[1] * (z[1] - z[0]) + w[2] * (z[2] - z[0])) * share
    cdef double by[3]
    cdef int k
    if slope:
        for k in range(3):
            by[k] = corners.rate[k] * (z[k] - z[0] - rise) * share
        slope[0] = slope_from(frame, by[0], by[1], by[2])
        for k in range(3):
            slope.x += w[k] * share * corners.slope[k].x
            slope.y += w[k] * share * corners.slope[k].y
    return z[0] + rise


cdef inline double quadratic_at(const double* c, double x, double y, Point* slope) noexcept nogil:
    slope.x = c[0] + 2 * c[2] * x + c[3] * y
    slope.y = c[1] + 2 * c[4] * y + c[3] * x
    return x * (c[0] + c[2] * x + c[3] * y) + y * (c[1] + c[4] * y)


def barycentric(arrays, samples, double[:, ::1] coordinates):
    """Find the coordinates by which `evaluate` would weigh the corners."""
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Frame frame
    cdef Py_ssize_t i
    with nogil:
        for i in range(x.shape[0]):
            if i == 0 or triangle[i] != triangle[i - 1]:
                frame = frame_of(&mesh, triangle[i])
            coordinates_at(&frame, x[i], y[i], &coordinates[i, 0])


def evaluate(
    arrays,
    const double[::1] z,
    const double[:, ::1] quadratics,
    weighting,
    samples,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Blend the corners' z, plus their `quadratics` unless those are None.

    `weighting` is (family, alpha, k), or else the corners' (weights, rates) at each sample.
    """
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle
    cdef double[:, ::1] weights = None, rates = None
    cdef Weighting how = Weighting(POWER, 1, 1)
    cdef bint given = len(weighting) == 2, curved = quadratics is not None
    if given:
        weights, rates = weighting
    else:
        how.family, how.alpha, how.k = weighting
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Frame frame
    cdef Corners corners
    cdef double at[3]
    cdef Py_ssize_t i, k, vertex
    with nogil:
        for i in range(x.shape[0]):
            if i == 0 or triangle[i] != triangle[i - 1]:
                frame = frame_of(&mesh, triangle[i])
            coordinates_at(&frame, x[i], y[i], at)
            for k in range(3):
                vertex = mesh.vertex[frame.edge[k]]
                if given:
                    corners.weight[k], corners.rate[k] = weights[i, k], rates[i, k]
                else:
                    corners.weight[k] = weigh(&how, at[k], &corners.rate[k])
                corners.z[k], corners.slope[k] = z[vertex], Point(0, 0)
                if curved:
                    corners.z[k] += quadratic_at(
                        &quadratics[vertex, 0],
                        x[i] - mesh.point[vertex].x,
                        y[i] - mesh.point[vertex].y,
                        &corners.slope[k],
                    )
            values[i] = blend(&frame, &corners, slopes + i if slopes else NULL)
