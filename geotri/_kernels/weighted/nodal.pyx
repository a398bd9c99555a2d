"""Fit a nodal function around each vertex: a quadratic, or a compact triangle and its plane."""

from libc.math cimport INFINITY, M_SQRT2, fabs, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcmp, memset

from geotri._kernels.weighted.idw_sum cimport Plane
from geotri._kernels.mesh.topology cimport Point, precedes, squared_distance, twice_area

cdef enum:
    TERMS = 5  # x, y, x^2, xy, y^2
    MOST_POINTS = 64
    MOST_OF_RING = 16

ctypedef struct Cloud:
    const Point* point
    const double* z
    const int32_t* ring_start
    const int32_t* ring

ctypedef struct Around:
    int32_t vertex
    int count
    int32_t other[MOST_POINTS]

ctypedef struct Pick:
    double cost
    bint flat
    int32_t corner[3]


cdef Cloud cloud_of(const double[:, ::1] xy, const double[::1] z, rings):
    cdef const int32_t[::1] start = rings[0], ring = rings[1]
    return Cloud(<const Point*>&xy[0, 0], &z[0], &start[0], &ring[0])


cdef inline void start_around(Around* around, const int32_t* nearest, int count) noexcept nogil:
    """The first of a vertex's nearest points is itself."""
    cdef int i
    around.vertex, around.count = nearest[0], count - 1
    for i in range(1, count):
        around.other[i - 1] = nearest[i]


cdef void add_ring(const Cloud* cloud, int32_t vertex, Around* around) noexcept nogil:
    """Add a vertex's mesh neighbours, evenly thinned if it is the hub of a fan."""
    cdef int32_t new, j = cloud.ring_start[vertex], stop = cloud.ring_start[vertex + 1]
    cdef int i, step = (stop - j + MOST_OF_RING - 1) // MOST_OF_RING
    cdef bint known
    while j < stop and around.count < MOST_POINTS:
        new = cloud.ring[j]
        known = new == around.vertex
        for i in range(around.count):
            known |= around.other[i] == new
        around.other[around.count] = new
        around.count += not known
        j += step


cdef void add_two_rings(const Cloud* cloud, Around* around) noexcept nogil:
    cdef int32_t j
    add_ring(cloud, around.vertex, around)
    for j in range(cloud.ring_start[around.vertex], cloud.ring_start[around.vertex + 1]):
        add_ring(cloud, cloud.ring[j], around)


cdef double least_squares(double[MOST_POINTS + TERMS]* column, int rows, double* x) noexcept nogil:
    """Solve by modified Gram-Schmidt, and return how much that can magnify an error."""
    cdef double upper[TERMS][TERMS + 1]
    cdef double inverse[TERMS]
    cdef double total, gain = 0
    cdef int i, j, k
    for j in range(TERMS):
        for k in range(j, TERMS + 1):
            total = 0
            for i in range(rows):
                total += column[j][i] * column[k][i]
            if k == j:
                if total < 1e-30:
                    return INFINITY
                upper[j][j] = total
                continue
            upper[j][k] = total = total / upper[j][j]
            for i in range(rows):
                column[k][i] -= total * column[j][i]
    for j in range(TERMS - 1, -1, -1):
        x[j] = upper[j][TERMS]
        for k in range(j + 1, TERMS):
            x[j] -= upper[j][k] * x[k]
        inverse[j] = 1  # column j of the inverse of the unit triangle
        gain += 1 / upper[j][j]
        for i in range(j - 1, -1, -1):
            inverse[i] = 0
            for k in range(i + 1, j + 1):
                inverse[i] -= upper[i][k] * inverse[k]
            gain += inverse[i] * inverse[i] / upper[j][j]
    return sqrt(gain)


cdef double fit_quadratic(
    const Cloud* cloud, const Around* around, double damping, double* terms
) noexcept nogil:
    """Fit through the vertex, nearer points weighing more. Damping draws it toward a plane."""
    cdef double column[TERMS + 1][MOST_POINTS + TERMS]
    cdef Point centre = cloud.point[around.vertex]
    cdef double u, v, weight, scale = 0
    cdef int i, j, rows = around.count
    for i in range(rows):
        scale = max(scale, squared_distance(cloud.point[around.other[i]], centre))
    scale = 1 / sqrt(scale)
    for i in range(rows):
        u = (cloud.point[around.other[i]].x - centre.x) * scale
        v = (cloud.point[around.other[i]].y - centre.y) * scale
        weight = 1 / (u * u + v * v + 0.05)  # bounded, so that a near-duplicate has little say
        column[0][i], column[1][i] = weight * u, weight * v
        column[2][i], column[4][i] = weight * u * u, weight * v * v
        column[3][i] = weight * u * v * M_SQRT2  # so that turning the axes changes nothing
        column[5][i] = weight * (cloud.z[around.other[i]] - cloud.z[around.vertex])
    if damping:
        for j in range(TERMS + 1):
            memset(&column[j][rows], 0, TERMS * sizeof(double))
        for j in range(TERMS):
            column[j][rows + j] = damping if j >= 2 else 1e-12
        rows += TERMS
    cdef double gain = least_squares(column, rows, terms)
    for j in range(TERMS):
        terms[j] *= scale if j < 2 else scale * scale
    terms[3] *= M_SQRT2
    return gain


def fit_quadratics(
    xy, z, rings, const int32_t[:, ::1] nearest, double most_gain, double[:, ::1] terms
):
    """Fit to each row of nearest points, or more widely where that is ill-conditioned."""
    cdef Cloud cloud = cloud_of(xy, z, rings)
    cdef Around around
    cdef Py_ssize_t i
    with nogil:
        for i in range(nearest.shape[0]):
            start_around(&around, &nearest[i, 0], nearest.shape[1])
            if fit_quadratic(&cloud, &around, 0, &terms[i, 0]) > most_gain:
                add_two_rings(&cloud, &around)
                if fit_quadratic(&cloud, &around, 0, &terms[i, 0]) > most_gain:
                    fit_quadratic(&cloud, &around, 0.3, &terms[i, 0])


cdef Pick pick_triangle(const Cloud* cloud, const Around* around, bint shun_flat) noexcept nogil:
    """Find the triangle at the vertex with the least error bound, h^2 (2 + 4 h^2 / A)."""
    cdef Pick best
    cdef Point b, c, a = cloud.point[around.vertex]
    cdef double ab, bc, ca, longest, area, cost
    cdef bint flat
    cdef int i, j
    best.cost, best.flat = INFINITY, True
    best.corner = [around.vertex, around.other[0], around.other[1]]
    for i in range(around.count):
        b = cloud.point[around.other[i]]
        ab = squared_distance(a, b)
        for j in range(i + 1, around.count):
            c = cloud.point[around.other[j]]
            bc, ca = squared_distance(b, c), squared_distance(c, a)
            longest, area = max(ab, bc, ca), fabs(twice_area(a, b, c))
            cost = longest * (2 + 4 * longest / area)
            # The sine of the largest angle is below 0.3.
            flat = area * area < 0.09 * (ab * bc) * (ca / longest)
            if (best.flat if shun_flat and flat != best.flat else cost < best.cost):
                best.cost, best.flat = cost, flat
                best.corner[1], best.corner[2] = around.other[i], around.other[j]
    return best


cdef inline void order_pair(const Cloud* cloud, int32_t* pair) noexcept nogil:
    if precedes(cloud.point[pair[1]], cloud.point[pair[0]]):
        pair[0], pair[1] = pair[1], pair[0]


def compact_triangles(xy, z, rings, const int32_t[:, ::1] nearest, int32_t[:, ::1] corners):
    """Choose a triangle for each row of nearest points, with its corners in (x, y) order."""
    cdef Cloud cloud = cloud_of(xy, z, rings)
    cdef Around around
    cdef Pick pick
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(nearest.shape[0]):
            start_around(&around, &nearest[i, 0], nearest.shape[1])
            pick = pick_triangle(&cloud, &around, False)
            if pick.flat:  # on a survey line, the mesh knows the way to the next one
                add_two_rings(&cloud, &around)
                pick = pick_triangle(&cloud, &around, True)
            for k in range(3):
                order_pair(&cloud, pick.corner + k % 2)
            for k in range(3):
                corners[i, k] = pick.corner[k]


cdef Point lay_plane(const Cloud* cloud, const int32_t* corner, Plane* plane) noexcept nogil:
    """Fill in the triangle's plane, and return its centroid."""
    cdef int k
    for k in range(3):
        plane.corner[k], plane.z[k] = cloud.point[corner[k]], cloud.z[corner[k]]
    cdef Point origin = plane.corner[0]
    cdef double ax = plane.corner[1].x - origin.x, ay = plane.corner[1].y - origin.y
    cdef double bx = plane.corner[2].x - origin.x, by = plane.corner[2].y - origin.y
    cdef double az = plane.z[1] - plane.z[0], bz = plane.z[2] - plane.z[0]
    cdef double area = ax * by - ay * bx, length = bx * bx + by * by
    if fabs(area) > 1e-14 * (fabs(ax * by) + fabs(ay * bx)):
        plane.slope = Point((az * by - bz * ay) / area, (bz * ax - az * bx) / area)
    else:  # the area is a rounding error, so it slopes only along itself
        plane.slope = Point(bz * bx / length, bz * by / length)
    return Point(origin.x + (ax + bx) / 3, origin.y + (ay + by) / 3)


def triangle_discs(
    xy,
    z,
    rings,
    const int32_t[:, ::1] corners,
    const double[::1] around,
    const int32_t[::1] vertices,
    double[:, ::1] centres,
    double[::1] radii,
    double[:, ::1] planes,
):
    """Give each vertex's triangle a disc that holds the discs `around` all corners that chose it.

    Only the first of those corners keeps it. The repeats get a radius of 0.
    """
    cdef Cloud cloud = cloud_of(xy, z, rings)
    cdef const int32_t* corner
    cdef Py_ssize_t i, k
    cdef Point centre
    cdef double reach
    with nogil:
        for i in range(vertices.shape[0]):
            corner = &corners[vertices[i], 0]
            centre = lay_plane(&cloud, corner, <Plane*>&planes[i, 0])
            centres[i, 0], centres[i, 1], radii[i] = centre.x, centre.y, 0
            for k in range(3):
                if memcmp(corner, &corners[corner[k], 0], 3 * sizeof(int32_t)):
                    continue
                if radii[i] == 0 and corner[k] != vertices[i]:
                    break
                reach = around[corner[k]] + sqrt(squared_distance(cloud.point[corner[k]], centre))
                radii[i] = max(radii[i], reach)


def longest_edges(xy, z, rings, Py_ssize_t start, double[::1] lengths):
    """Measure the longest mesh edge of each vertex from `start` on."""
    cdef Cloud cloud = cloud_of(xy, z, rings)
    cdef Py_ssize_t i, j
    cdef double longest
    with nogil:
        for i in range(start, start + lengths.shape[0]):
            longest = 0
            for j in range(cloud.ring_start[i], cloud.ring_start[i + 1]):
                longest = max(longest, squared_distance(cloud.point[i], cloud.point[cloud.ring[j]]))
            lengths[i - start] = sqrt(longest)
