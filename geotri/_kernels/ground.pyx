"""The loops that find the ground. All lengths are metres; `points/ground/densify.py` has the plan.

`z` has the heights of the mesh's vertices, and `cell` the candidate that each one is. That is
negative for the frame, whose heights are only guesses.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from geotri._kernels.mesh.topology cimport (
    Mesh, Point, following, is_ghost, mesh_of, precedes, squared_distance, twice_area
)
from geotri._kernels.mesh.walk cimport everywhere, real_side, walk

ctypedef struct Limits:
    double noise  # a point so near the mesh always fits
    double bend  # how far off it may be for each metre to the nearest corner, on level ground
    double rise  # and how far at most
    double cliff  # the slope of a triangle that may span a step
    double mirror  # the farthest that the ground is carried on toward a step at once
    double step  # the least height of a wall

ctypedef struct Facet:  # a triangle, as seen from a point
    double rise  # of the point, above its plane
    double slope
    double distance  # to the nearest corner that is not of the frame
    int32_t nearest
    bint is_framed


cdef inline int64_t square_of(double place) noexcept nogil:
    """Round down, without the branches that `floor` takes on the oldest processors."""
    return <int64_t>place - (<double><int64_t>place > place)


def lowest(const double[:, ::1] xyz, int64_t left, int64_t bottom, int32_t[:, ::1] table):
    """Put the lowest point of each unit square into `table`, which starts at -1."""
    cdef int32_t k, other
    cdef int64_t row, column
    with nogil:
        for k in range(xyz.shape[0]):
            row, column = square_of(xyz[k, 1]) - bottom, square_of(xyz[k, 0]) - left
            if not (0 <= row < table.shape[0] and 0 <= column < table.shape[1]):
                continue
            other = table[row, column]
            other += (other < 0) * (k - other)
            table[row, column] = other + (k - other) * (
                (xyz[k, 2] < xyz[other, 2]) | (xyz[k, 2] == xyz[other, 2])
                & precedes(Point(xyz[k, 0], xyz[k, 1]), Point(xyz[other, 0], xyz[other, 1]))
            )


def near_planes(
    const double[:, ::1] xyz, int64_t left, int64_t bottom, const int32_t[:, ::1] table,
    const double[:, ::1] planes, double thickness, uint8_t[::1] is_near,
):
    """Mark the points near the plane of their square in `table`. All must lie in its squares."""
    cdef Py_ssize_t k, own
    cdef double east, north, rise, limit = thickness * thickness
    with nogil:
        for k in range(xyz.shape[0]):
            own = table[square_of(xyz[k, 1]) - bottom, square_of(xyz[k, 0]) - left]
            if own >= 0:
                east, north, rise = planes[own, 3], planes[own, 4], xyz[k, 2] - planes[own, 2]
                rise -= east * (xyz[k, 0] - planes[own, 0])
                rise -= north * (xyz[k, 1] - planes[own, 1])
                is_near[k] = rise * rise <= limit * (1 + east * east + north * north)


cdef inline Facet facet_of(
    const Mesh* mesh, const double* z, const int32_t* cell, int32_t triangle, Point p, double height
) noexcept nogil:
    cdef const int32_t* corner = mesh.vertex + 3 * triangle
    cdef Point a = mesh.point[corner[0]], b = mesh.point[corner[1]], c = mesh.point[corner[2]]
    cdef double to_b = z[corner[1]] - z[corner[0]], to_c = z[corner[2]] - z[corner[0]]
    cdef double east = (to_b * (c.y - a.y) - to_c * (b.y - a.y)) / twice_area(a, b, c)
    cdef double north = (to_c * (b.x - a.x) - to_b * (c.x - a.x)) / twice_area(a, b, c)
    cdef double rise = height - z[corner[0]] - east * (p.x - a.x) - north * (p.y - a.y)
    cdef Facet facet = Facet(rise, sqrt(east * east + north * north), INFINITY, -1, False)
    cdef int32_t vertex
    for vertex in corner[:3]:
        if cell[vertex] < 0:
            facet.is_framed = True
        elif squared_distance(mesh.point[vertex], p) < facet.distance:
            facet.distance, facet.nearest = squared_distance(mesh.point[vertex], p), vertex
    facet.distance = sqrt(facet.distance)
    return facet


cdef inline bint fits(Facet facet, Limits limits) noexcept nogil:
    """Steep ground is rougher, so its limits are wider."""
    cdef double slope = min(facet.slope, 1)
    return facet.nearest >= 0 and fabs(facet.rise) <= min(
        limits.rise * (1 + slope / 2), limits.noise + limits.bend * (1 + slope) * facet.distance
    )


def choose(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const double[::1] z, const int32_t[::1] cell, const double[:, ::1] candidates,
    int32_t[::1] waiting, int32_t[::1] holder, uint8_t[::1] is_new, double[::1] least,
    int32_t[::1] best, Limits limits, int32_t[::1] chosen,
):
    """Choose the lowest of the `waiting` candidates that fits in each triangle that `is_new`.

    They are moved to `chosen`, and their number is returned. `holder` has each candidate's last
    triangle, or -1. `least` and `best` are room for the triangles; `best` starts and ends at -1.
    """
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Py_ssize_t k, taken = 0, work = 0
    cdef int32_t each, opposite, triangle = 0
    cdef double rank, height, steepest, slack
    cdef bint at_step
    cdef Point p, pivot
    cdef Facet facet, mirrored
    with nogil:
        for k in range(waiting.shape[0]):
            each = waiting[k]
            if holder[each] >= 0:
                triangle = holder[each]
                if not is_new[triangle]:
                    continue
            p, height = Point(candidates[each, 0], candidates[each, 1]), candidates[each, 2]
            triangle = walk(&mesh, p, real_side(&mesh, triangle), everywhere(), False, &work)
            holder[each] = triangle
            facet = facet_of(&mesh, &z[0], &cell[0], triangle, p, height)
            rank = facet.rise
            if not fits(facet, limits):
                # A point may carry on the ground behind the nearest corner: at a step or the rim,
                # or, if it is close and does so almost exactly, toward the tip of a heap.
                at_step = facet.is_framed or facet.slope > limits.cliff
                if facet.distance > (limits.mirror if at_step else limits.step):
                    continue
                pivot, height = mesh.point[facet.nearest], 2 * z[facet.nearest] - height
                p = Point(2 * pivot.x - p.x, 2 * pivot.y - p.y)
                opposite = walk(&mesh, p, triangle, everywhere(), False, &work)
                if is_ghost(&mesh, opposite):
                    continue
                mirrored = facet_of(&mesh, &z[0], &cell[0], opposite, p, height)
                steepest = INFINITY if facet.is_framed else limits.cliff if at_step else 1
                slack = limits.noise + limits.bend * facet.distance * (1 if at_step else 0.25)
                if mirrored.slope > steepest or not (
                    fabs(mirrored.rise) <= min(limits.rise / 2, slack)
                ):
                    continue
                rank = 2 * limits.rise + facet.distance  # after all that fit
            if best[triangle] < 0 or rank < least[triangle]:
                best[triangle], least[triangle] = each, rank
        for k in range(waiting.shape[0]):
            each = waiting[k]
            if best[holder[each]] == each:
                best[holder[each]], chosen[taken] = -1, each
                taken += 1
            else:
                waiting[k - taken] = each
    return taken


cdef inline bint is_walkable(double rise, double run, Limits limits) noexcept nogil:
    return fabs(rise) <= min(limits.step, limits.step / 4 + limits.cliff * run)


cdef inline int32_t root_of(int32_t* patch, int32_t member) noexcept nogil:
    while patch[member] != member:
        patch[member] = patch[patch[member]]
        member = patch[member]
    return member


def join(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const double[::1] z, const int32_t[::1] cell, Limits limits, int32_t[::1] patch,
    uint8_t[::1] is_barrier, double[:, ::1] moments,
):
    """Number the patches that edges without a wall hold together. `patch` starts as 0, 1, 2...

    Mark the other half-edges in `is_barrier`. Add up, for each vertex, the xx, xy, yy, xz and yz
    of the directions to its neighbours on the patch, from which its slope follows.
    """
    cdef int32_t edge, a, b, side, end
    cdef double east, north, rise, square
    with nogil:
        for edge in range(vertex.shape[0]):
            a, b = vertex[edge], vertex[following(edge)]
            if a < 0 or b < a or cell[a] < 0 or cell[b] < 0:
                continue
            east, north, rise = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1], z[b] - z[a]
            square = east * east + north * north
            if not is_walkable(rise, sqrt(square), limits):
                is_barrier[edge] = is_barrier[twin[edge]] = True
                continue
            square = 1 / (1 + square)  # nearer than a metre, noise would outweigh the slope
            for side in range(2):
                end = b if side else a
                moments[end, 0] += square * east * east
                moments[end, 1] += square * east * north
                moments[end, 2] += square * north * north
                moments[end, 3] += square * east * rise
                moments[end, 4] += square * north * rise
            a, b = root_of(&patch[0], a), root_of(&patch[0], b)
            patch[max(a, b)] = min(a, b)
        for a in range(patch.shape[0]):
            patch[a] = patch[patch[a]]
