"""The energy of a thin plate on a mesh, and the sweeps and steps that lower it.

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

from geotri._kernels.curvature.blocks cimport Vector, dot, plus, scaled
from geotri._kernels.mesh.topology cimport (
    Mesh, Point, constrained_mesh_of, is_joint, projection, squared_distance, twice_area
)

cdef double OVERSHOOT = 1.75  # of successive over-relaxation; less leaves wide bends unsettled

ctypedef struct Spring:  # the weights of an edge
    float bend
    float shear
    float stretch

ctypedef struct Plate:
    const Point* point
    const int32_t* start
    const int32_t* neighbor
    const Spring* spring
    const float* anchor
    const uint8_t* is_held

ctypedef struct Stiffness:  # of a vertex against its own move: a symmetric block
    double zz
    double zx
    double zy
    double xx
    double xy
    double yy

ctypedef struct Tolerance:
    double turn  # as a share of the slope there, plus the usual one
    double usual
    double rise


cdef inline Plate plate_of(tuple arrays):
    cdef const double[:, ::1] xy
    cdef const int32_t[::1] start, neighbor
    cdef const float[:, ::1] springs
    cdef const float[::1] anchors
    cdef const uint8_t[::1] is_held
    xy, start, neighbor, springs, anchors, is_held = arrays
    return Plate(
        <const Point*>&xy[0, 0], &start[0], &neighbor[0], <const Spring*>&springs[0, 0],
        &anchors[0], &is_held[0],
    )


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


cdef inline Point half_edge(const Plate* plate, int32_t centre, int32_t other) noexcept nogil:
    return Point(
        (plate.point[other].x - plate.point[centre].x) / 2,
        (plate.point[other].y - plate.point[centre].y) / 2,
    )


cdef inline Vector force_on(
    const Plate* plate, const Vector* state, int32_t centre, double rest, Point trend,
    Stiffness* own,
) noexcept nogil:
    """The force on a vertex. Its stiffness is stored too, unless `own` is NULL."""
    cdef Vector here = state[centre], there
    cdef Vector force = Vector(plate.anchor[centre] * (rest - here.z), 0, 0)
    cdef Stiffness total = Stiffness(plate.anchor[centre], 0, 0, 0, 0, 0)
    cdef int32_t place
    cdef double rise, shear
    cdef Spring spring
    cdef Point half, lever
    for place in range(plate.start[centre], plate.start[centre + 1]):
        spring, there = plate.spring[place], state[plate.neighbor[place]]
        half, rise = half_edge(plate, centre, plate.neighbor[place]), there.z - here.z
        shear = spring.shear * (rise - half.x * (here.x + there.x) - half.y * (here.y + there.y))
        force.z += shear + spring.stretch * (rise - 2 * (half.x * trend.x + half.y * trend.y))
        force.x += shear * half.x + spring.bend * (there.x - here.x)
        force.y += shear * half.y + spring.bend * (there.y - here.y)
        lever = Point(spring.shear * half.x, spring.shear * half.y)
        total.zz += <double>spring.shear + spring.stretch
        total.zx += lever.x
        total.zy += lever.y
        total.xx += lever.x * half.x + spring.bend
        total.xy += lever.x * half.y
        total.yy += lever.y * half.y + spring.bend
    if own:
        own[0] = total
    return force


cdef inline Vector move_under(Vector force, Stiffness own, bint is_held) noexcept nogil:
    """The move that relieves a force, if the neighbours stand still."""
    cdef double per_z = (not is_held) / own.zz
    cdef Point lever = Point(own.zx * per_z, own.zy * per_z)
    cdef double xx = own.xx - own.zx * lever.x, yy = own.yy - own.zy * lever.y
    cdef double xy = own.xy - own.zx * lever.y
    cdef double per_area = 1 / (xx * yy - xy * xy)
    cdef double fx = force.x - lever.x * force.z, fy = force.y - lever.y * force.z
    cdef double x = (yy * fx - xy * fy) * per_area, y = (xx * fy - xy * fx) * per_area
    return Vector(per_z * force.z - lever.x * x - lever.y * y, x, y)


cdef inline bint exceeds(Vector move, Vector state, Tolerance tolerance) noexcept nogil:
    cdef double slope = fabs(state.x) + fabs(state.y) + tolerance.usual
    return (fabs(move.x) + fabs(move.y) > tolerance.turn * slope) | (fabs(move.z) > tolerance.rise)


def sweep(
    tuple arrays, const double[::1] rest, Point trend, double[:, ::1] states, Tolerance tolerance,
    uint8_t[::1] is_awake, const int32_t[::1] vertices,
):
    """Move each vertex that is awake in turn, to balance its neighbours, or further if it is free.

    It then sleeps, unless the move was beyond the tolerance: that wakes its neighbours too.
    """
    cdef Plate plate = plate_of(arrays)
    cdef Vector* state = <Vector*>&states[0, 0]
    cdef Vector force, move
    cdef Stiffness own
    cdef int32_t centre, place
    cdef Py_ssize_t k
    with nogil:
        for k in range(vertices.shape[0]):
            centre = vertices[k]
            if not is_awake[centre]:
                continue
            force = force_on(&plate, state, centre, rest[centre], trend, &own)
            move = move_under(force, own, plate.is_held[centre])
            move = scaled(1 if plate.is_held[centre] else OVERSHOOT, move)
            state[centre] = plus(state[centre], 1, move)
            is_awake[centre] = exceeds(move, state[centre], tolerance)
            if is_awake[centre]:
                for place in range(plate.start[centre], plate.start[centre + 1]):
                    is_awake[plate.neighbor[place]] = True


def find_forces(
    tuple arrays, const double[::1] rest, Point trend, const double[:, ::1] states,
    const int32_t[::1] active, double[:, ::1] forces, Py_ssize_t first, Py_ssize_t stop,
):
    """Store the force on a range of the active vertices, and return its product with the states.

    Without `rest` and a trend, that is the change in force which a move by `states` causes.
    """
    cdef Plate plate = plate_of(arrays)
    cdef const Vector* state = <const Vector*>&states[0, 0]
    cdef Vector* force = <Vector*>&forces[0, 0]
    cdef bint is_loaded = rest is not None
    cdef double height, total = 0
    cdef Py_ssize_t k
    with nogil:
        for k in range(first, stop):
            height = rest[active[k]] if is_loaded else 0
            force[k] = force_on(&plate, state, active[k], height, trend, NULL)
            total += dot(force[k], state[active[k]])
    return total


def advance(
    const int32_t[::1] active, double[:, ::1] states, double[:, ::1] directions,
    const double[:, ::1] moves, double step, double kept, Py_ssize_t first, Py_ssize_t stop,
):
    """Take a step in the directions, and then make each its move plus `kept` times itself."""
    cdef Vector* state = <Vector*>&states[0, 0]
    cdef Vector* direction = <Vector*>&directions[0, 0]
    cdef const Vector* move = <const Vector*>&moves[0, 0]
    cdef Py_ssize_t k
    with nogil:
        for k in range(first, stop):
            state[active[k]] = plus(state[active[k]], step, direction[active[k]])
            direction[active[k]] = plus(move[k], kept, direction[active[k]])


def find_moved(
    const int32_t[::1] active, const double[:, ::1] states, double[:, ::1] earlier,
    Tolerance tolerance, uint8_t[::1] has_moved, Py_ssize_t first, Py_ssize_t stop,
):
    """Mark the active vertices that are beyond the tolerance from `earlier`, and renew that.

    Return their number, and how many of them are so in height.
    """
    cdef const Vector* state = <const Vector*>&states[0, 0]
    cdef Vector* before = <Vector*>&earlier[0, 0]
    cdef Vector move
    cdef Py_ssize_t k, moved = 0, risen = 0
    with nogil:
        for k in range(first, stop):
            move, before[k] = plus(state[active[k]], -1, before[k]), state[active[k]]
            has_moved[active[k]] = exceeds(move, before[k], tolerance)
            moved += has_moved[active[k]]
            risen += fabs(move.z) > tolerance.rise
    return moved, risen


def find_seams(
    const int32_t[::1] start, const int32_t[::1] neighbor, const int32_t[::1] part,
    uint8_t[::1] is_seam, int32_t first, int32_t stop,
):
    """Mark the vertices with a neighbour in an earlier part. Without them, no parts touch."""
    cdef int32_t centre, place
    with nogil:
        for centre in range(first, stop):
            for place in range(start[centre], start[centre + 1]):
                is_seam[centre] |= part[neighbor[place]] < part[centre]


def widen(
    const int32_t[::1] start, const int32_t[::1] neighbor, const uint8_t[::1] marked,
    uint8_t[::1] wider, int32_t first, int32_t stop,
):
    """Mark the neighbours of the marked vertices."""
    cdef int32_t centre, place
    with nogil:
        for centre in range(first, stop):
            if marked[centre]:
                for place in range(start[centre], start[centre + 1]):
                    wider[neighbor[place]] = True
