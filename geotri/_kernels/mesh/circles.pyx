"""Find the triangles that a tile depends on, and the stored points in their circumcircles.

Tests against boxes may err only toward "yes". Tests against points are exact.
"""

from libc.math cimport INFINITY, fabs, fma
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.predicates cimport in_circle, orientation
from geotri._kernels.mesh.topology cimport Mesh, Point, is_ghost, mesh_of, squared_distance

cpdef enum:
    BIN = 64  # points in a box of the lowest level
    FAN_OUT = 8  # boxes in one of the next level

cdef double DOUBT = 1e-14  # several times the relative error of any sum of products here

ctypedef struct Box:
    double left
    double bottom
    double right
    double top

# With d = p - a, a point p is inside if its power, area |d|^2 - pull . d, is negative. This needs
# no centre, so it holds for a sliver whose circle is as good as a half-plane.
ctypedef struct Circle:
    Point a
    Point b
    Point c
    double area
    Point pull
    double area_error
    Point pull_error

ctypedef struct Search:
    const double* points
    Py_ssize_t count
    Py_ssize_t columns
    const Box* boxes
    const Py_ssize_t* levels  # where each level of boxes starts
    Circle circle
    Py_ssize_t deepest
    double power
    Py_ssize_t work


cdef inline double lost_in_difference(double a, double b) noexcept nogil:
    cdef double difference = a - b, b_part = a - difference
    return (a - (difference + b_part)) + (b_part - b)


cdef double thin_area(Point a, Point b, Point c) noexcept nogil:
    """Twice the area, with the rounding errors of its differences and products put back."""
    cdef double bx = b.x - a.x, by = b.y - a.y, cx = c.x - a.x, cy = c.y - a.y
    cdef double product = by * cx
    return fma(bx, cy, -product) - fma(by, cx, -product) + (
        (lost_in_difference(b.x, a.x) * cy + bx * lost_in_difference(c.y, a.y))
        - (lost_in_difference(b.y, a.y) * cx + by * lost_in_difference(c.x, a.x))
    )


cdef inline Circle circle_of(const Mesh* mesh, int32_t triangle) noexcept nogil:
    cdef const int32_t* corner = mesh.vertex + 3 * triangle
    cdef Point a = mesh.point[corner[0]], b = mesh.point[corner[1]], c = mesh.point[corner[2]]
    cdef double bx = b.x - a.x, by = b.y - a.y, cx = c.x - a.x, cy = c.y - a.y
    cdef double b2 = bx * bx + by * by, c2 = cx * cx + cy * cy
    cdef double area = bx * cy - by * cx, area_error = DOUBT * (fabs(bx * cy) + fabs(by * cx))
    if area < 100 * area_error:  # else every point in line with a sliver needs the exact test
        area = thin_area(a, b, c)
        area_error = DOUBT * (fabs(area) + area_error)
    return Circle(
        a, b, c,
        max(area, 0.0),
        Point(b2 * cy - c2 * by, c2 * bx - b2 * cx),
        area_error,
        Point(DOUBT * (b2 * fabs(cy) + c2 * fabs(by)), DOUBT * (c2 * fabs(bx) + b2 * fabs(cx))),
    )


cdef inline double least_along(
    const Circle* circle, double pull, double pull_error, double low, double high
) noexcept nogil:
    cdef double far = max(fabs(low), fabs(high)), d
    if pull <= 2 * circle.area * low:
        d = low
    elif pull >= 2 * circle.area * high:
        d = high
    else:
        d = pull / (2 * circle.area)
    return d * (circle.area * d - pull) - far * (circle.area_error * far + pull_error)


cdef inline double least_power(const Circle* circle, Box box) noexcept nogil:
    """No point of the box has a lower power."""
    cdef Point a = circle.a, pull = circle.pull, error = circle.pull_error
    return (
        least_along(circle, pull.x, error.x, box.left - a.x, box.right - a.x)
        + least_along(circle, pull.y, error.y, box.bottom - a.y, box.top - a.y)
    )


cdef inline double depth_in(Box box, Point p) noexcept nogil:
    return min(p.x - box.left, box.right - p.x, p.y - box.bottom, box.top - p.y)


cdef inline bint is_beyond(Point a, Point b, Box box) noexcept nogil:
    """Whether all of the box is right of the line from a to b."""
    cdef Point leftmost = Point(
        box.right if b.y < a.y else box.left, box.top if b.x > a.x else box.bottom
    )
    return orientation(a, b, leftmost) < 0


cdef inline bint overlaps(Point a, Point b, Point c, Box box) noexcept nogil:
    return depth_in(box, a) >= 0 or not (
        max(a.x, b.x, c.x) < box.left or min(a.x, b.x, c.x) > box.right
        or max(a.y, b.y, c.y) < box.bottom or min(a.y, b.y, c.y) > box.top
        or is_beyond(a, b, box) or is_beyond(b, c, box) or is_beyond(c, a, box)
    )


cdef inline bint is_enclosed(Circle circle, Box box) noexcept nogil:
    """Whether a corner is more than the circle's diameter inside the box."""
    cdef double area = circle.area - circle.area_error, depth = depth_in(box, circle.a)
    return area > 0 and depth > 0 and (
        squared_distance(circle.a, circle.b) / area * squared_distance(circle.a, circle.c)
        * squared_distance(circle.b, circle.c) < 0.99 * depth * depth * area
    )


def overlapping(arrays, const int32_t[::1] triangles, bounds, uint8_t[::1] flags):
    """Flag the triangles that meet a box."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Box box = Box(bounds[0], bounds[1], bounds[2], bounds[3])
    cdef const int32_t* corner
    cdef Py_ssize_t k
    with nogil:
        for k in range(triangles.shape[0]):
            corner = mesh.vertex + 3 * triangles[k]
            flags[k] = not is_ghost(&mesh, triangles[k]) and overlaps(
                mesh.point[corner[0]], mesh.point[corner[1]], mesh.point[corner[2]], box
            )


def reaching(arrays, const int32_t[::1] triangles, bounds, uint8_t[::1] flags):
    """Flag the real triangles whose circles may meet a box."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Box box = Box(bounds[0], bounds[1], bounds[2], bounds[3])
    cdef Circle circle
    cdef Py_ssize_t k
    with nogil:
        for k in range(triangles.shape[0]):
            circle = circle_of(&mesh, triangles[k])
            flags[k] = least_power(&circle, box) <= 0


def escaping(arrays, const int32_t[::1] triangles, bounds, uint8_t[::1] flags):
    """Flag the real triangles whose circles may leave a box."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Box box = Box(bounds[0], bounds[1], bounds[2], bounds[3])
    cdef Py_ssize_t k
    with nogil:
        for k in range(triangles.shape[0]):
            flags[k] = not is_enclosed(circle_of(&mesh, triangles[k]), box)


def touching(arrays, const int32_t[::1] triangles, const uint8_t[::1] marked, uint8_t[::1] flags):
    """Flag the triangles that have a marked corner."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef const int32_t* corner
    cdef Py_ssize_t k
    with nogil:
        for k in range(triangles.shape[0]):
            corner = mesh.vertex + 3 * triangles[k]
            flags[k] = not is_ghost(&mesh, triangles[k]) and (
                marked[corner[0]] | marked[corner[1]] | marked[corner[2]]
            )


def mark_corners(const int32_t[::1] vertex, const int32_t[::1] triangles, uint8_t[::1] marked):
    cdef Py_ssize_t k, edge
    with nogil:
        for k in range(triangles.shape[0]):
            for edge in range(3 * triangles[k], 3 * triangles[k] + 3):
                marked[vertex[edge]] = True


def first_reached(
    arrays, const int32_t[::1] triangles, const double[:, ::1] boxes, Py_ssize_t start
):
    """Return the first box from `start` on that one of the circles may meet, or else None."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef const Box* box = <const Box*>&boxes[0, 0]
    cdef Circle circle
    cdef Py_ssize_t k, each, first = boxes.shape[0], work = 0
    with nogil:
        for k in range(triangles.shape[0]):
            circle = circle_of(&mesh, triangles[k])
            spend(&work, 20 + 5 * (first - start))
            for each in range(start, first):
                if least_power(&circle, box[each]) <= 0:
                    first = each
                    break
    return first if first < boxes.shape[0] else None


cdef inline bint is_at(Point a, Point b) noexcept nogil:
    return a.x == b.x and a.y == b.y


cdef void search_bin(Search* search, Py_ssize_t number) noexcept nogil:
    cdef const Circle* circle = &search.circle
    cdef Py_ssize_t row
    cdef Point p
    cdef double power
    for row in range(number * BIN, min((number + 1) * BIN, search.count)):
        p = Point(search.points[row * search.columns], search.points[row * search.columns + 1])
        power = least_power(circle, Box(p.x, p.y, p.x, p.y))
        if (
            power <= search.power
            and not (is_at(p, circle.a) or is_at(p, circle.b) or is_at(p, circle.c))
            and in_circle(circle.a, circle.b, circle.c, p)
        ):
            search.deepest, search.power = row, power


cdef int search_boxes(Search* search, int level, Py_ssize_t first) except -1 nogil:
    """Visit the boxes that share a parent, deepest first, while they may hold a deeper point."""
    cdef const Box* box = search.boxes + search.levels[level] + first
    cdef Py_ssize_t size = min(FAN_OUT, search.levels[level + 1] - search.levels[level] - first)
    cdef Py_ssize_t k, best
    cdef double[FAN_OUT] power
    for k in range(size):
        power[k] = least_power(&search.circle, box[k])
    for _ in range(size):
        spend(&search.work, 10 * BIN)
        best = 0
        for k in range(1, size):
            if power[k] < power[best]:
                best = k
        if power[best] > search.power:
            break
        power[best] = INFINITY
        if level:
            search_boxes(search, level - 1, (first + best) * FAN_OUT)
        else:
            search_bin(search, first + best)
    return 0


def deepest_inside(
    arrays, const int32_t[::1] triangles, const double[:, ::1] points,
    const double[:, ::1] boxes, const Py_ssize_t[::1] levels, Py_ssize_t[::1] rows,
):
    """For each triangle, find the row of the point deepest in its circle, or -1 if none is in."""
    cdef Mesh mesh = mesh_of(arrays[0], arrays[1], arrays[2])
    cdef Search search
    cdef Py_ssize_t k
    search.points, search.count, search.columns = &points[0, 0], points.shape[0], points.shape[1]
    search.boxes, search.levels, search.work = <const Box*>&boxes[0, 0], &levels[0], 0
    with nogil:
        for k in range(triangles.shape[0]):
            search.circle, search.deepest, search.power = circle_of(&mesh, triangles[k]), -1, 0
            search_boxes(&search, levels.shape[0] - 2, 0)
            rows[k] = search.deepest
