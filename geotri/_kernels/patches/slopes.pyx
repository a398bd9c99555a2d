"""Estimate the gradient at each vertex from its ring of neighbours."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t

from geotri._kernels.cache cimport fetch_ahead
from geotri._kernels.patches.frame cimport Frame, frame_of, slope_from
from geotri._kernels.patches.control_net cimport rise
from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, is_ghost, mesh_of, previous, squared_distance, triangle_of, twice_area
)

cdef enum:
    BATCH = 64  # solved together, so that their divisions overlap

ctypedef struct Equations:
    double xx
    double yy
    double xy
    Point right


cdef inline Point solve(Equations sums) noexcept nogil:
    """Solve the normal equations. If all edges are in line, take the slope along them."""
    cdef double determinant = sums.xx * sums.yy - sums.xy * sums.xy, trace = sums.xx + sums.yy
    if determinant <= 1e-14 * trace * trace:
        return Point(sums.right.x / trace, sums.right.y / trace)
    return Point(
        (sums.yy * sums.right.x - sums.xy * sums.right.y) / determinant,
        (sums.xx * sums.right.y - sums.xy * sums.right.x) / determinant,
    )


cdef inline Equations ring_equations(
    const Point* point, const double* z, const Point* earlier, int32_t centre,
    const int32_t* ring, Py_ssize_t size,
) noexcept nogil:
    cdef Equations sums = Equations(0, 0, 0, Point(0, 0))
    cdef Point here = point[centre], step, pull
    cdef double dz, weight, height = z[centre]
    cdef Py_ssize_t k, other
    for k in range(size):
        other = ring[k]
        step, dz = Point(point[other].x - here.x, point[other].y - here.y), z[other] - height
        if earlier:
            dz = 1.5 * dz - 0.5 * (earlier[other].x * step.x + earlier[other].y * step.y)
        weight = 1 / sqrt(step.x * step.x + step.y * step.y)
        pull = Point(weight * step.x, weight * step.y)
        sums.xx += pull.x * step.x
        sums.yy += pull.y * step.y
        sums.xy += pull.x * step.y
        sums.right.x += pull.x * dz
        sums.right.y += pull.y * dz
    return sums


def along_edges(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const double[::1] z, const double[:, ::1] earlier, double[:, ::1] gradient,
    int32_t first, int32_t stop,
):
    """Fit each gradient to the rises along its edges, weighted by 1 / length.

    With `earlier` gradients, a rise is that of the least bent cubic with the slope at its far end.
    """
    cdef const Point* point = <const Point*>&xy[0, 0]
    cdef const Point* far_slope = NULL
    if earlier is not None:
        far_slope = <const Point*>&earlier[0, 0]
    cdef Point* slope = <Point*>&gradient[0, 0]
    cdef Equations[BATCH] sums
    cdef int32_t centre, end
    with nogil:
        while first < stop:
            end = min(first + BATCH, stop)
            fetch_ahead(point, sizeof(Point), first, end)
            fetch_ahead(&z[0], sizeof(double), first, end)
            if far_slope:
                fetch_ahead(far_slope, sizeof(Point), first, end)
            for centre in range(first, end):
                sums[centre - first] = ring_equations(
                    point, &z[0], far_slope, centre, &neighbor[start[centre]],
                    start[centre + 1] - start[centre],
                )
            for centre in range(first, end):
                slope[centre] = solve(sums[centre - first])
            first = end


cdef inline double altitude(const Mesh* mesh, int32_t edge) noexcept nogil:
    """A triangle's height over this edge; 0 for a ghost, or one too thin to trust its slope."""
    if is_ghost(mesh, triangle_of(edge)):
        return 0
    cdef Point a = mesh.point[mesh.vertex[edge]], b = mesh.point[mesh.vertex[following(edge)]]
    cdef Point c = mesh.point[mesh.vertex[previous(edge)]]
    cdef double area = twice_area(a, b, c), base = squared_distance(a, b)
    if area < 0.05 * max(base, squared_distance(b, c), squared_distance(c, a)):
        return 0
    return area / sqrt(base)


cdef inline Point facet_slope(const Mesh* mesh, const double* z, int32_t edge) noexcept nogil:
    cdef Frame frame = frame_of(mesh, triangle_of(edge))
    return slope_from(
        &frame,
        z[mesh.vertex[frame.edge[0]]], z[mesh.vertex[frame.edge[1]]], z[mesh.vertex[frame.edge[2]]],
    )


cdef inline bint is_on_hull(const Mesh* mesh, int32_t leaving) noexcept nogil:
    cdef int32_t spoke = leaving
    while not is_ghost(mesh, triangle_of(spoke)):
        spoke = mesh.twin[previous(spoke)]
        if spoke == leaving:
            return False
    return True


def over_triangles(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const int32_t[::1] leaving, const double[::1] z, double[:, ::1] gradient,
    int32_t first, int32_t stop,
):
    """Average the slopes of the triangles at each vertex, weighted by 1 / altitude.

    At the hull, each slope is extrapolated from the next triangle inward. A vertex with only
    thin triangles keeps the gradient it has.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef int32_t centre, spoke, facing
    cdef double height, beyond, total
    cdef Point slope, next_slope, mean
    cdef bint on_hull
    with nogil:
        for centre in range(first, stop):
            spoke, on_hull = leaving[centre], is_on_hull(&mesh, leaving[centre])
            total = mean.x = mean.y = 0
            while True:
                facing = following(spoke)
                height = altitude(&mesh, facing)
                if height > 0:
                    slope = facet_slope(&mesh, &z[0], facing)
                    beyond = altitude(&mesh, twin[facing]) if on_hull else 0
                    if beyond > 0:
                        next_slope = facet_slope(&mesh, &z[0], twin[facing])
                        slope.x += (slope.x - next_slope.x) * height / (height + beyond)
                        slope.y += (slope.y - next_slope.y) * height / (height + beyond)
                    total += 1 / height
                    mean = Point(mean.x + slope.x / height, mean.y + slope.y / height)
                spoke = twin[previous(spoke)]
                if spoke == leaving[centre]:
                    break
            if total > 0:
                gradient[centre, 0], gradient[centre, 1] = mean.x / total, mean.y / total


def keep_in_bounds(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const double[::1] z, double lower, double upper, double width, double height,
    double[:, ::1] gradient, int32_t first, int32_t stop,
):
    """Shorten each gradient until the edge ordinates that it sets are within the bounds.

    An edge that is all but level does not count, or a plane that ends on a bound would bend.
    Nor does one to a vertex beyond a bound, such as one that was added outside the hull.
    `width` and `height` are those of the mesh.
    """
    cdef const Point* point = <const Point*>&xy[0, 0]
    cdef Point* slope = <Point*>&gradient[0, 0]
    cdef int32_t centre, place
    cdef double step, scale, room, level
    with nogil:
        for centre in range(first, stop):
            if not lower <= z[centre] <= upper:
                continue
            step = fabs(slope[centre].x) * width + fabs(slope[centre].y) * height
            if step < 2.99 * min(z[centre] - lower, upper - z[centre]):
                continue  # a third of no edge gets there
            scale = 1
            for place in range(start[centre], start[centre + 1]):
                step = rise(slope[centre], point[centre], point[neighbor[place]])
                room = (upper if step > 0 else lower) - z[centre]
                if fabs(step) > fabs(room) and lower <= z[neighbor[place]] <= upper:
                    level = 1e-9 * squared_distance(slope[centre], Point(0, 0))
                    level *= squared_distance(point[centre], point[neighbor[place]])
                    if step * step > level:
                        scale = min(scale, room / step)
            slope[centre] = Point(scale * slope[centre].x, scale * slope[centre].y)


def mean_spokes(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const int32_t[::1] centres, double[::1] mean,
):
    """Find the mean length of the edges at each of the centres, which may come in runs."""
    cdef const Point* point = <const Point*>&xy[0, 0]
    cdef int32_t centre = -1, place
    cdef Py_ssize_t k
    cdef double total = 0
    with nogil:
        for k in range(centres.shape[0]):
            if centres[k] != centre:
                centre, total = centres[k], 0
                for place in range(start[centre], start[centre + 1]):
                    total += sqrt(squared_distance(point[centre], point[neighbor[place]]))
            mean[k] = total / (start[centre + 1] - start[centre])
