"""The energy of a thin plate on a mesh, and the steps of conjugate gradients that lower it.

Each vertex has a height z and a gradient g. An edge e from vertex i to vertex j adds

      bend    |g_j - g_i|^2
    + shear   (z_j - z_i - e . (g_i + g_j) / 2)^2
    + stretch (z_j - z_i - e . trend)^2

With cotangents as `bend`, the first terms sum to the integral of the squared second derivatives.
The second ties the gradients to the heights, and is zero on any quadratic. The third is tension.
A vertex may also be drawn to a height by an anchor, which adds anchor (z - rest)^2.

All weights are in proportion to the plate's rigidity there, and less on an edge that is far shorter
than those around it.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.mesh.topology cimport (
    Mesh, Point, constrained_mesh_of, is_joint, projection, squared_distance, twice_area
)

ctypedef struct State:  # of a vertex; also a force on it, or a move
    double z
    double x
    double y

ctypedef struct Spring:  # the weights of an edge
    float bend
    float shear
    float stretch

ctypedef struct Compliance:  # a vertex's own 3 x 3 block, factored to give its move under a force
    double z  # 0 if the height is held
    Point lever
    double xx
    double xy
    double yy

ctypedef struct Plate:
    const Point* point
    const int32_t* start
    const int32_t* neighbor
    const Spring* spring


cdef inline Plate plate_of(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const float[:, ::1] springs,
) noexcept nogil:
    return Plate(<const Point*>&xy[0, 0], &start[0], &neighbor[0], <const Spring*>&springs[0, 0])


cdef inline double cotangent(Point apex, Point a, Point b) noexcept nogil:
    """The cotangent of the angle at `apex`, kept finite in a triangle without area."""
    cdef double along = projection(apex, a, b)
    return along / max(fabs(twice_area(apex, a, b)), 1e-9 * fabs(along))


def weigh_edges(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const int32_t[::1] leaving, const int32_t[::1] start,
    const int32_t[::1] neighbor, const double[::1] spacing, const double[::1] rigidity,
    double tension, float[:, ::1] springs, int32_t first, int32_t stop,
):
    """Find the weights of the edges in each ring. Both ends of an edge get the same bits."""
    cdef Mesh mesh = constrained_mesh_of(xy, vertex, twin, constraint)
    cdef Spring* spring = <Spring*>&springs[0, 0]
    cdef int32_t centre, place, last, before, after
    cdef double bend, square, size, stiffness
    cdef bint closed
    cdef Point here, there
    with nogil:
        for centre in range(first, stop):
            here, last = mesh.point[centre], start[centre + 1] - 1
            closed = is_joint(&mesh, leaving[centre])
            for place in range(start[centre], last + 1):
                there, bend = mesh.point[neighbor[place]], 0
                if closed or place > start[centre]:
                    before = neighbor[place - 1 if place > start[centre] else last]
                    bend += cotangent(mesh.point[before], here, there) / 2
                if closed or place < last:
                    after = neighbor[place + 1 if place < last else start[centre]]
                    bend += cotangent(mesh.point[after], here, there) / 2
                square = squared_distance(here, there)
                size = (spacing[centre] + spacing[neighbor[place]]) / 2
                stiffness = (rigidity[centre] + rigidity[neighbor[place]]) / 2
                stiffness *= min(1.0, 3 * sqrt(square) / size, 30 * square / (size * size))
                bend = stiffness * min(max(bend, 0.01), 10.0)  # lines and twin points make slivers
                spring[place] = Spring(
                    <float>bend, <float>(12 * stiffness / square),
                    <float>(tension * bend / (size * size)),
                )


def factor_blocks(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const float[:, ::1] springs, const float[::1] anchors, const uint8_t[::1] is_held,
    const int32_t[::1] centres, double[:, ::1] compliances, Py_ssize_t first, Py_ssize_t stop,
):
    """Find how each centre would yield to a force if its neighbours stood still."""
    cdef Plate plate = plate_of(xy, start, neighbor, springs)
    cdef Compliance* compliance = <Compliance*>&compliances[0, 0]
    cdef int32_t centre, place
    cdef Py_ssize_t k
    cdef double zz, zx, zy, xx, xy_, yy, per_z, determinant
    cdef Spring spring
    cdef Point half
    with nogil:
        for k in range(first, stop):
            centre = centres[k]
            zz, zx, zy, xx, xy_, yy = anchors[centre], 0, 0, 0, 0, 0
            for place in range(start[centre], start[centre + 1]):
                spring, half = plate.spring[place], half_edge(&plate, centre, neighbor[place])
                zz += <double>spring.shear + spring.stretch
                zx += spring.shear * half.x
                zy += spring.shear * half.y
                xx += spring.shear * half.x * half.x + spring.bend
                xy_ += spring.shear * half.x * half.y
                yy += spring.shear * half.y * half.y + spring.bend
            per_z = 0 if is_held[centre] else 1 / zz
            xx, xy_, yy = xx - zx * zx * per_z, xy_ - zx * zy * per_z, yy - zy * zy * per_z
            determinant = xx * yy - xy_ * xy_
            compliance[centre] = Compliance(
                per_z, Point(zx * per_z, zy * per_z),
                yy / determinant, -xy_ / determinant, xx / determinant,
            )


cdef inline Point half_edge(const Plate* plate, int32_t centre, int32_t other) noexcept nogil:
    return Point(
        (plate.point[other].x - plate.point[centre].x) / 2,
        (plate.point[other].y - plate.point[centre].y) / 2,
    )


cdef inline State force_on(
    const Plate* plate, const State* state, int32_t centre, Point trend, bint is_loaded
) noexcept nogil:
    cdef State own = state[centre], other, force = State(0, 0, 0)
    cdef int32_t place
    cdef double rise, shear
    cdef Spring spring
    cdef Point half
    for place in range(plate.start[centre], plate.start[centre + 1]):
        spring, other = plate.spring[place], state[plate.neighbor[place]]
        half, rise = half_edge(plate, centre, plate.neighbor[place]), other.z - own.z
        shear = spring.shear * (rise - half.x * (own.x + other.x) - half.y * (own.y + other.y))
        if is_loaded:
            rise -= 2 * (half.x * trend.x + half.y * trend.y)
        force.z += shear + spring.stretch * rise
        force.x += shear * half.x + spring.bend * (other.x - own.x)
        force.y += shear * half.y + spring.bend * (other.y - own.y)
    return force


cdef inline State move_under(const Compliance* compliance, State force) noexcept nogil:
    cdef Point lever = compliance.lever
    cdef double fx = force.x - lever.x * force.z, fy = force.y - lever.y * force.z
    cdef double x = compliance.xx * fx + compliance.xy * fy
    cdef double y = compliance.xy * fx + compliance.yy * fy
    return State(compliance.z * force.z - lever.x * x - lever.y * y, x, y)


cdef inline double dot(State a, State b) noexcept nogil:
    return a.z * b.z + a.x * b.x + a.y * b.y


cdef inline State plus(State a, double factor, State b) noexcept nogil:
    return State(a.z + factor * b.z, a.x + factor * b.x, a.y + factor * b.y)


def find_forces(
    const double[:, ::1] xy, const int32_t[::1] start, const int32_t[::1] neighbor,
    const float[:, ::1] springs, const float[::1] anchors, const double[:, ::1] states,
    const double[::1] rest, double trend_x, double trend_y, const int32_t[::1] active,
    double[:, ::1] forces, Py_ssize_t first, Py_ssize_t stop,
):
    """Store the force on a range of the active vertices, and return its product with the states.

    Without `rest` and a trend, that is the change in force which a move by `states` causes.
    """
    cdef Plate plate = plate_of(xy, start, neighbor, springs)
    cdef const State* state = <const State*>&states[0, 0]
    cdef State* force = <State*>&forces[0, 0]
    cdef Point trend = Point(trend_x, trend_y)
    cdef bint is_loaded = rest is not None
    cdef double height, total = 0
    cdef Py_ssize_t k
    with nogil:
        for k in range(first, stop):
            force[k] = force_on(&plate, state, active[k], trend, is_loaded)
            height = state[active[k]].z - (rest[active[k]] if is_loaded else 0)
            force[k].z -= anchors[active[k]] * height
            total += dot(force[k], state[active[k]])
    return total


def update_forces(
    const double[:, ::1] compliances, const int32_t[::1] active, double[:, ::1] forces,
    double[:, ::1] changes, double step, Py_ssize_t first, Py_ssize_t stop,
):
    """Add `step` times the changes to the forces, and return the work that is left in them.

    The changes are replaced by the moves that the new forces would cause.
    """
    cdef const Compliance* compliance = <const Compliance*>&compliances[0, 0]
    cdef State* force = <State*>&forces[0, 0]
    cdef State* change = <State*>&changes[0, 0]
    cdef double total = 0
    cdef Py_ssize_t k
    with nogil:
        for k in range(first, stop):
            force[k] = plus(force[k], step, change[k])
            change[k] = move_under(&compliance[active[k]], force[k])
            total += dot(force[k], change[k])
    return total


def advance(
    const int32_t[::1] active, double[:, ::1] states, double[:, ::1] directions,
    const double[:, ::1] moves, double step, double kept, Py_ssize_t first, Py_ssize_t stop,
):
    """Take a step in the directions, and then make each its move plus `kept` times itself."""
    cdef State* state = <State*>&states[0, 0]
    cdef State* direction = <State*>&directions[0, 0]
    cdef const State* move = <const State*>&moves[0, 0]
    cdef Py_ssize_t k
    with nogil:
        for k in range(first, stop):
            state[active[k]] = plus(state[active[k]], step, direction[active[k]])
            direction[active[k]] = plus(move[k], kept, direction[active[k]])


def widen(
    const int32_t[::1] start, const int32_t[::1] neighbor, const uint8_t[::1] marked,
    uint8_t[::1] wider, int32_t first, int32_t stop,
):
    """Mark the vertices that are marked or have a marked neighbour."""
    cdef int32_t centre, place
    cdef uint8_t found
    with nogil:
        for centre in range(first, stop):
            found = marked[centre]
            for place in range(start[centre], start[centre + 1]):
                found |= marked[neighbor[place]]
            wider[centre] = found
