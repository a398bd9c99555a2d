"""Sibson's interpolant: each point weighs as much area as a sample takes from its Voronoi cell.

The triangles whose circumcircle holds the sample form a cavity. What a vertex on the rim loses
is a polygon: the circumcentres of its triangles in the cavity, between those of the two new
triangles that the sample would make with it. All is relative to the sample, and the mesh is
only read.

Values are found for a batch of samples in one triangle at a time, in loops that vectorise. Slopes,
and any sample for which rounding leaves a doubt, take a careful walk around the rim instead.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.patches.frame cimport (
    Frame, Weights, frame_of, longest_edge, slope_from, weights_at
)
from geotri._kernels.mesh.predicates cimport in_circle
from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, is_ghost, lowest_corner, mesh_of, precedes, previous, squared_distance,
    triangle_of,
)

import numpy as np

cdef enum:
    REMEMBERED = 4096  # circles; between two survey lines, a cavity has hundreds
    LANES = 8  # samples in a batch
    DEEPEST = 200  # triangles in a row that a batch crosses, which bounds the recursion

# A triangle whose largest angle has a smaller squared sine than this has no usable circumcentre.
# A sample meets one only on the hull, where Sibson's interpolant is linear.
cdef double FLAT = 1e-16

ctypedef struct Circle:
    Point corner
    Point radius  # from that corner to the centre
    double cotangent[3]  # of the angle that faces each edge
    int32_t triangle
    bint flat

ctypedef struct Share:
    int32_t vertex
    double area
    Point growth  # the gradient of the area

# Flags are 0.0 or 1.0, since a loop vectorises best if all its numbers are of one kind.
ctypedef struct Batch:
    double x[LANES]
    double y[LANES]
    double total[LANES]  # of the areas
    double rise[LANES]  # the same, each times its vertex's height above `base`
    double low[LANES]  # the range of those heights
    double high[LANES]
    double doubtful[LANES]
    double base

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
    cdef Point side = minus(mesh.point[mesh.vertex[following(base)]], mesh.point[mesh.vertex[base]])
    circle.cotangent[base % 3] = 2 * scale * dot(a, b)
    circle.cotangent[following(base) % 3] = -2 * scale * dot(a, side)
    circle.cotangent[previous(base) % 3] = 2 * scale * dot(b, side)


cdef inline const Circle* circle_of(Sampler* sampler, int32_t triangle) noexcept nogil:
    """Return the triangle's circumcircle, or NULL for a ghost."""
    cdef Circle* circle = &sampler.circle[triangle & (REMEMBERED - 1)]
    if circle.triangle != triangle:
        if is_ghost(&sampler.mesh, triangle):
            return NULL
        measure_circle(&sampler.mesh, triangle, circle)
    return circle


cdef inline double power_of(const Circle* circle, Point at) noexcept nogil:
    """Negative inside the circle, positive outside it, and 0 if rounding might have decided."""
    cdef Point d = minus(at, circle.corner), radius = circle.radius
    cdef double power = dot(d, d) - 2 * dot(d, radius)
    cdef double doubt = 1e-6 * (fabs(d.x) + fabs(d.y)) * (fabs(radius.x) + fabs(radius.y))
    return power if fabs(power) > doubt else 0


cdef inline const Circle* circle_around(
    Sampler* sampler, int32_t triangle, Point at
) noexcept nogil:
    """Return the triangle's circumcircle if it holds the sample, and otherwise NULL."""
    cdef const Mesh* mesh = &sampler.mesh
    cdef const Circle* circle = circle_of(sampler, triangle)
    if not circle:
        return NULL
    cdef double power = power_of(circle, at)
    if power != 0 and not circle.flat:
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
    cdef double a2 = dot(a, a), b2 = dot(b, b)  # the nearer end loses fewer digits
    cdef Point near = a if a2 < b2 else b, far = b if a2 < b2 else a
    cdef double area = cross(near, side), turn = dot(far, side) / area
    centre[0] = Point(0.5 * (near.x - turn * near.y), 0.5 * (near.y + turn * near.x))
    return area * fabs(area) > FLAT * min(a2, b2) * dot(side, side)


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


cdef int add_edge(
    Sampler* sampler, Batch* batch, int32_t edge, double within, const double* reached, int depth
) except -1 nogil:
    """Add the side that the polygons of an edge's two ends share, and go on across the edge.

    That side lies on the edge's bisector, where a circumcentre's place is the cotangent of the
    angle that faces the edge. It runs from the centre `within` to the one beyond, or to that of
    the edge and the sample if this comes first. The two ends share its area as they share the foot
    of the sample on the edge.

    Only the samples whose cavities have `reached` it count. Each cavity is a tree, so a sample's
    terms come in the same order whatever else is in the batch.
    """
    cdef const Mesh* mesh = &sampler.mesh
    cdef int32_t twin = mesh.twin[edge], i
    cdef Point start = mesh.point[mesh.vertex[edge]], end = mesh.point[mesh.vertex[twin]]
    cdef Point a, b, near, side = minus(end, start)
    cdef double z_start = sampler.z[mesh.vertex[edge]] - batch.base
    cdef double climb = sampler.z[mesh.vertex[twin]] - sampler.z[mesh.vertex[edge]]
    cdef const Circle* circle = circle_of(sampler, triangle_of(twin))
    cdef double crossed[LANES]
    cdef double counts[LANES]
    cdef double beyond, opens, ahead, behind, a2, b2, area, usable, length, crosses
    cdef double side2 = dot(side, side)
    cdef bint goes_on = False
    spend(&sampler.work, 30)
    for i in range(LANES):
        counts[i] = reached[i]
    if (circle and circle.flat) or depth == DEEPEST:
        for i in range(LANES):
            batch.doubtful[i] += counts[i]
        return 0
    beyond = -circle.cotangent[twin % 3] if circle else 0
    opens = 1 if circle else 0  # a ghost is never entered
    for i in range(LANES):
        a = Point(start.x - batch.x[i], start.y - batch.y[i])
        b = Point(end.x - batch.x[i], end.y - batch.y[i])
        a2, b2 = dot(a, a), dot(b, b)  # the nearer end loses fewer digits
        near = Point(a.x if a2 < b2 else b.x, a.y if a2 < b2 else b.y)
        area = cross(near, side)
        usable = area * fabs(area) - FLAT * min(a2, b2) * side2
        crosses = opens if dot(a, b) < beyond * area else 0
        length = dot(a, b) / area
        length = within - (beyond if crosses > 0 else length)
        length = length if counts[i] > 0 else 0
        batch.total[i] += length * side2
        batch.rise[i] += length * (side2 * z_start - dot(a, side) * climb)
        batch.low[i] = min(batch.low[i], counts[i] * z_start)
        batch.high[i] = max(batch.high[i], counts[i] * z_start)
        crossed[i] = counts[i] * crosses
        batch.doubtful[i] += 0 if usable > 0 else counts[i] - crossed[i]
    for i in range(LANES):
        goes_on |= crossed[i] > 0
    if goes_on:  # the circle may be forgotten meanwhile
        ahead, behind = circle.cotangent[following(twin) % 3], circle.cotangent[previous(twin) % 3]
        add_edge(sampler, batch, following(twin), ahead, crossed, depth + 1)
        add_edge(sampler, batch, previous(twin), behind, crossed, depth + 1)
    return 0


cdef int sample_batch(
    Sampler* sampler, int32_t triangle, const double* x, const double* y, int count, double* values
) except -1 nogil:
    """Find the values of up to LANES samples in one triangle."""
    cdef int32_t i, edge = lowest_corner(&sampler.mesh, triangle)
    cdef Circle circle = circle_of(sampler, triangle)[0]
    cdef Batch batch
    cdef double inside[LANES]
    cdef double rise
    batch.base = sampler.z[sampler.mesh.vertex[edge]]
    for i in range(LANES):
        batch.x[i], batch.y[i] = x[min(i, count - 1)], y[min(i, count - 1)]
    for i in range(LANES):
        inside[i] = 1.0 if power_of(&circle, Point(batch.x[i], batch.y[i])) < 0 else 0.0
        batch.doubtful[i] = 1 - inside[i]
        batch.total[i] = batch.rise[i] = batch.low[i] = batch.high[i] = 0
    for _ in range(3):
        add_edge(sampler, &batch, edge, circle.cotangent[edge % 3], inside, 0)
        edge = following(edge)
    for i in range(count):
        if batch.doubtful[i] or not batch.total[i] > 0:
            values[i] = sample(sampler, triangle, Point(x[i], y[i]), NULL)
        else:
            rise = batch.rise[i] / batch.total[i]
            values[i] = batch.base + min(max(rise, batch.low[i]), batch.high[i])
    return 0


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
    cdef Py_ssize_t i = 0, count, size = x.shape[0]
    _memory = prepare(&sampler, mesh, z, slopes != NULL)
    with nogil:
        while i < size:
            count = 1
            if slopes:
                values[i] = sample(&sampler, triangle[i], Point(x[i], y[i]), slopes + i)
            else:
                while count < min(size - i, LANES) and triangle[i + count] == triangle[i]:
                    count += 1
                sample_batch(&sampler, triangle[i], &x[i], &y[i], count, &values[i])
            i += count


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
