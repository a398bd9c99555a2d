"""Sibson's interpolant: each point weighs as much area as a sample takes from its Voronoi cell.

The triangles whose circumcircle holds the sample form a cavity. What a vertex on the rim loses
is a polygon: the circumcentres of its triangles in the cavity, between those of the two new
triangles that the sample would make with it. All is relative to the sample, and the mesh is
only read.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.patches.frame cimport (
    Frame, Weights, frame_of, longest_edge, slope_from, weights_at
)
from geotri._kernels.mesh.predicates cimport in_circle
from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, is_ghost, mesh_of, precedes, previous, squared_distance, triangle_of
)

import numpy as np

cdef enum:
    REMEMBERED = 4096  # circles; between two survey lines, a cavity has hundreds

# A triangle whose largest angle has a smaller squared sine than this has no usable circumcentre.
# A sample meets one only on the hull, where Sibson's interpolant is linear.
cdef double FLAT = 1e-16

ctypedef struct Circle:
    Point corner
    Point radius  # from that corner to the centre
    int32_t triangle
    bint flat

ctypedef struct Share:
    int32_t vertex
    double area
    Point growth  # the gradient of the area

ctypedef struct Sampler:
    Mesh mesh
    const double* z
    Share* share
    Circle* circle
    bint slopes
    Py_ssize_t work


cdef inline Point minus(Point a, Point b) noexcept nogil:
    return Point(a.x - b.x, a.y - b.y)


cdef inline double cross(Point a, Point b) noexcept nogil:
    return a.x * b.y - a.y * b.x


cdef inline double dot(Point a, Point b) noexcept nogil:
    return a.x * b.x + a.y * b.y


cdef void measure_circle(const Mesh* mesh, int32_t triangle, Circle* circle) noexcept nogil:
    cdef int32_t base = longest_edge(mesh, triangle)
    circle.triangle = triangle
    circle.corner = mesh.point[mesh.vertex[previous(base)]]
    cdef Point a = minus(mesh.point[mesh.vertex[base]], circle.corner)
    cdef Point b = minus(mesh.point[mesh.vertex[following(base)]], circle.corner)
    cdef double area = cross(a, b), a2 = dot(a, a), b2 = dot(b, b)
    circle.flat = area * area <= FLAT * a2 * b2
    cdef double scale = 0 if circle.flat else 0.5 / area
    circle.radius = Point((a2 * b.y - b2 * a.y) * scale, (b2 * a.x - a2 * b.x) * scale)


cdef inline const Circle* circle_around(
    Sampler* sampler, int32_t triangle, Point at
) noexcept nogil:
    """Return the triangle's circumcircle if it holds the sample, and otherwise NULL."""
    cdef const Mesh* mesh = &sampler.mesh
    cdef Circle* circle = &sampler.circle[triangle & (REMEMBERED - 1)]
    if circle.triangle != triangle:
        if is_ghost(mesh, triangle):
            return NULL
        measure_circle(mesh, triangle, circle)
    cdef Point d = minus(at, circle.corner), radius = circle.radius
    cdef double power = dot(d, d) - 2 * dot(d, radius)
    cdef double doubt = 1e-6 * (fabs(d.x) + fabs(d.y)) * (fabs(radius.x) + fabs(radius.y))
    if fabs(power) > doubt and not circle.flat:
        return circle if power < 0 else NULL
    cdef const int32_t* v = mesh.vertex + 3 * triangle
    return circle if in_circle(mesh.point[v[0]], mesh.point[v[1]], mesh.point[v[2]], at) else NULL


cdef inline bint centre_of(const Circle* circle, Point at, Point* centre) noexcept nogil:
    """Find a circle's centre as seen from the sample, unless its triangle is flat."""
    centre.x = circle.corner.x - at.x + circle.radius.x
    centre.y = circle.corner.y - at.y + circle.radius.y
    return not circle.flat


cdef inline bint new_centre(const Mesh* mesh, int32_t edge, Point at, Point* centre) noexcept nogil:
    """Find the circumcentre of a rim edge and the sample, unless they are in line."""
    cdef Point start = mesh.point[mesh.vertex[edge]], end = mesh.point[mesh.vertex[following(edge)]]
    cdef Point a = minus(start, at), b = minus(end, at), side = minus(end, start)
    cdef bint from_start = dot(a, a) < dot(b, b)  # the nearer end loses fewer digits
    cdef Point near = a if from_start else b, far = b if from_start else a
    cdef double area = cross(near, side)
    if area <= 0 or area * area <= FLAT * dot(near, near) * dot(side, side):
        return False
    cdef double turn = dot(far, side) / area
    centre[0] = Point(0.5 * (near.x - turn * near.y), 0.5 * (near.y + turn * near.x))
    return True


cdef inline int32_t corner_at(const Mesh* mesh, int32_t triangle, Point at) noexcept nogil:
    cdef int32_t edge
    for edge in range(3 * triangle, 3 * triangle + 3):
        if squared_distance(mesh.point[mesh.vertex[edge]], at) == 0:
            return mesh.vertex[edge]
    return -1


cdef int32_t take_shares(Sampler* sampler, int32_t triangle, Point at) except -1 nogil:
    """Walk around the rim, and return the number of shares: 0 on a point or on the hull.

    A cavity in a Delaunay mesh is a disc with all its vertices on the rim. So each turn about a
    vertex meets the rim, and the rim closes.
    """
    cdef const Mesh* mesh = &sampler.mesh
    cdef const Circle* beyond
    cdef int32_t first, edge = 3 * triangle, count = 0
    cdef Point opening, closing, spoke, last, corner, centre
    cdef double area, face
    if corner_at(mesh, triangle, at) >= 0 or not circle_around(sampler, triangle, at):
        return 0
    while circle_around(sampler, triangle_of(mesh.twin[edge]), at):
        edge = following(mesh.twin[edge])
        if edge == 3 * triangle:
            return 0
    if not new_centre(mesh, edge, at, &opening):
        return 0
    if not centre_of(circle_around(sampler, triangle_of(edge), at), at, &centre):
        return 0
    first = edge
    while count == 0 or edge != first:
        edge = following(edge)
        spoke = minus(mesh.point[mesh.vertex[edge]], at)
        # Seen from the middle of the spoke, the polygon's new side spans no area.
        last = Point(opening.x - 0.5 * spoke.x, opening.y - 0.5 * spoke.y)
        area = 0
        while True:
            corner = Point(centre.x - 0.5 * spoke.x, centre.y - 0.5 * spoke.y)
            area += cross(corner, last)
            last = corner
            beyond = circle_around(sampler, triangle_of(mesh.twin[edge]), at)
            if not beyond:
                break
            if not centre_of(beyond, at, &centre):
                return 0
            edge = following(mesh.twin[edge])
        if not new_centre(mesh, edge, at, &closing):
            return 0
        area += cross(Point(closing.x - 0.5 * spoke.x, closing.y - 0.5 * spoke.y), last)
        sampler.share[count].vertex, sampler.share[count].area = mesh.vertex[edge], max(area, 0.0)
        if sampler.slopes:
            face = cross(spoke, minus(closing, opening)) / dot(spoke, spoke)
            sampler.share[count].growth = Point(
                face * (opening.x + closing.x), face * (opening.y + closing.y)
            )
        count += 1
        opening = closing
        spend(&sampler.work, 30)
    return count


cdef double linear_at(
    const Sampler* sampler, int32_t triangle, Point at, Point* slope
) noexcept nogil:
    cdef Frame frame = frame_of(&sampler.mesh, triangle)
    cdef Weights weights = weights_at(&frame, at.x, at.y)
    cdef const int32_t* vertex = sampler.mesh.vertex
    cdef double z0 = sampler.z[vertex[frame.edge[0]]]
    cdef double rise1 = sampler.z[vertex[frame.edge[1]]] - z0
    cdef double rise2 = sampler.z[vertex[frame.edge[2]]] - z0
    if slope:
        slope[0] = slope_from(&frame, 0, rise1, rise2)
    cdef int32_t corner = corner_at(&sampler.mesh, triangle, at)
    if corner >= 0:
        return sampler.z[corner]
    cdef double rise = weights.l1 * rise1 + weights.l2 * rise2
    # In a sliver, a weight can be negative.
    return z0 + min(max(rise, min(0.0, rise1, rise2)), max(0.0, rise1, rise2))


cdef double sample(Sampler* sampler, int32_t triangle, Point at, Point* slope) except? -1 nogil:
    cdef int32_t i, first = 0, count = take_shares(sampler, triangle, at)
    if count == 0:
        return linear_at(sampler, triangle, at, slope)
    cdef const Point* point = sampler.mesh.point
    cdef const Share* share = sampler.share
    for i in range(1, count):  # sums start at the lowest vertex, wherever the walk began
        if precedes(point[share[i].vertex], point[share[first].vertex]):
            first = i
    cdef double base = sampler.z[share[first].vertex], total = 0, rise = 0
    for i in range(first, first + count):
        share = sampler.share + (i if i < count else i - count)
        total += share.area
        rise += share.area * (sampler.z[share.vertex] - base)
    rise /= total
    if not slope:
        return base + rise
    cdef double pull, nearest = INFINITY
    slope[0] = Point(0, 0)
    for i in range(first, first + count):
        share = sampler.share + (i if i < count else i - count)
        pull = (sampler.z[share.vertex] - base - rise) / total
        slope.x += pull * share.growth.x
        slope.y += pull * share.growth.y
        nearest = min(nearest, squared_distance(point[share.vertex], at))
    if nearest <= FLAT * total:  # at the tip of a cone, the sum is all rounding error
        linear_at(sampler, triangle, at, slope)
    return base + rise


cdef object prepare(Sampler* sampler, mesh, const double[::1] z, bint slopes):
    """Return the memory that the sampler uses."""
    cdef uint8_t[::1] memory = np.empty(
        REMEMBERED * sizeof(Circle) + z.shape[0] * sizeof(Share), np.uint8
    )
    sampler.mesh = mesh_of(mesh[0], mesh[1], mesh[2])
    sampler.z, sampler.slopes, sampler.work = &z[0], slopes, 0
    sampler.circle = <Circle*>&memory[0]
    sampler.share = <Share*>(sampler.circle + REMEMBERED)
    for i in range(REMEMBERED):
        sampler.circle[i].triangle = -1
    return memory


def evaluate(mesh, z, samples, double[::1] values, double[:, ::1] gradients):
    """Fill `values`, and `gradients` unless that is None."""
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Sampler sampler
    cdef Py_ssize_t i
    _memory = prepare(&sampler, mesh, z, slopes != NULL)
    with nogil:
        for i in range(x.shape[0]):
            values[i] = sample(
                &sampler, triangle[i], Point(x[i], y[i]), slopes + i if slopes else NULL
            )


def count_neighbors(mesh, z, samples):
    """Return how many natural neighbours the samples have in all."""
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle
    cdef Py_ssize_t total = 0
    cdef Sampler sampler
    cdef Py_ssize_t i
    _memory = prepare(&sampler, mesh, z, False)
    with nogil:
        for i in range(x.shape[0]):
            total += take_shares(&sampler, triangle[i], Point(x[i], y[i]))
    return total
