"""Means weighted by inverse distance: of the nearest points, of all, or of those in reach."""

from libc.math cimport NAN, sqrt
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.blocks cimport (
    Block, Box, Index, Neighbor, Window, box_at, enclose, index_of, squared_gap, window_of
)
from geotri._kernels.elementary cimport exponential, logarithm
from geotri._kernels.topology cimport Point, mesh_of, squared_distance
from geotri._kernels.tracker cimport Tracker, track

import numpy as np

cdef enum:
    LONGEST_RUN = 32  # so many samples in one triangle share their candidates,
    MOST_SHARED = 64  # unless those are more than this for each sample

# Its weight is taper / remoteness^(power / 2), and its value z + rise.
ctypedef struct Term:
    double remoteness
    double taper
    double z
    double rise
    Point slope
    Point pull  # the gradient of the logarithm of the weight

ctypedef struct Plane:
    Point corner[3]
    double z[3]
    Point slope

ctypedef struct Discs:
    Index index  # of their centres
    const double* radius  # NULL if each reaches everywhere
    const double* reach  # the largest radius in each block
    const double* z
    const Plane* plane  # NULL if each carries a constant z
    double power
    double scale  # keeps products of squared distances in range
    int32_t* candidate
    int32_t count
    Term* term


cdef double weighted_mean(Term* term, int32_t count, double power, Point* slope) noexcept nogil:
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
    for i in range(count):
        weight = least / term[i].remoteness
        if power != 2:
            weight = exponential(0.5 * power * logarithm(weight))
        term[i].taper *= weight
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


cdef inline void set_plane(
    Term* term, const Plane* plane, Point at, const Discs* discs, bint slopes
) noexcept nogil:
    cdef double distance[3]
    cdef int k, base = 0
    for k in range(3):
        distance[k] = squared_distance(plane.corner[k], at) * discs.scale
    if slopes or distance[1] == 0 or distance[2] == 0:
        base = distance[1] < distance[0]  # beside a corner, only its own z is exact enough
        base = 2 if distance[2] < distance[base] else base
    if slopes:
        term.slope, term.pull = plane.slope, Point(0, 0)
        for k in range(3):
            distance[k] = max(distance[k], 1e-200)  # on a corner, this gives the limit
            add_pull(term, plane.corner[k], at, -discs.power * discs.scale / distance[k])
    term.remoteness, term.taper, term.z = distance[0] * distance[1] * distance[2], 1, plane.z[base]
    term.rise = (
        plane.slope.x * (at.x - plane.corner[base].x)
        + plane.slope.y * (at.y - plane.corner[base].y)
    )


def mean_of_nearest(
    mesh,
    rings,
    const double[::1] z,
    int32_t k,
    double power,
    samples,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Fill `values`, and `gradients` unless that is None. The mesh has at least k vertices."""
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle, start = rings[0], ring = rings[1]
    cdef int32_t[::1] mark = np.zeros(z.shape[0], np.int32)
    cdef uint8_t[::1] listed = np.empty(z.shape[0] * sizeof(Neighbor), np.uint8)
    cdef uint8_t[::1] terms = np.empty(k * sizeof(Term), np.uint8)
    cdef Tracker tracker = Tracker(
        mesh_of(mesh[0], mesh[1], mesh[2]), &start[0], &ring[0], <Neighbor*>&listed[0], &mark[0],
        0, k, 0, 0,
    )
    cdef Term* term = <Term*>&terms[0]
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Py_ssize_t i
    cdef int32_t j, vertex
    cdef Point at
    with nogil:
        for i in range(x.shape[0]):
            at = Point(x[i], y[i])
            track(&tracker, triangle[i], at)
            for j in range(k):
                vertex = tracker.listed[j].point
                set_constant(
                    term + j, tracker.mesh.point[vertex], z[vertex], at, power, slopes != NULL
                )
            values[i] = weighted_mean(term, k, power, slopes + i if slopes else NULL)


def block_reach(const uint8_t[:, ::1] blocks, const double[::1] radius, double[::1] reach):
    """Find the largest radius in each block."""
    cdef const Block* block
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(blocks.shape[0] - 1, -1, -1):
            block = <const Block*>&blocks[i, 0]
            reach[i] = 0
            if block.child:
                for j in range(block.child, block.child + block.columns * block.rows):
                    reach[i] = max(reach[i], reach[j])
            else:
                for j in range(block.start, block.stop):
                    reach[i] = max(reach[i], radius[j])


cdef bint gather(Discs* discs, int32_t number, Box box, int32_t most) noexcept nogil:
    """Add, in stored order, the discs that reach the box. Give up if there are over `most`."""
    cdef const Block* block = discs.index.block + number
    cdef int32_t i, j, child
    if not block.child:
        for i in range(block.start, block.stop):
            discs.candidate[discs.count] = i
            discs.count += (
                squared_gap(box_at(discs.index.point[i]), box) < discs.radius[i] * discs.radius[i]
            )
        return discs.count <= most
    cdef Window window = window_of(block, box, discs.reach[number])
    for j in range(window.bottom, window.top + 1):
        for i in range(window.left, window.right + 1):
            child = block.child + j * block.columns + i
            if (
                squared_gap(discs.index.block[child].box, box)
                < discs.reach[child] * discs.reach[child]
                and not gather(discs, child, box, most)
            ):
                return False
    return True


cdef int gather_run(
    Discs* discs, const double* x, const double* y, const int32_t* triangle, Py_ssize_t left
) noexcept nogil:
    """Gather the candidates for the next few samples, and return for how many."""
    cdef int i, size = 1
    cdef Box box
    while size < min(left, LONGEST_RUN) and triangle[size] == triangle[0]:
        size += 1
    while True:
        box = box_at(Point(x[0], y[0]))
        for i in range(1, size):
            enclose(&box, Point(x[i], y[i]))
        discs.count = 0
        if gather(discs, 0, box, MOST_SHARED * size if size > 1 else discs.index.block.stop):
            return size
        size //= 2


cdef double mean_in_reach(Discs* discs, Point at, Point* slope) noexcept nogil:
    cdef int32_t i, disc, count = 0
    cdef Term* term
    cdef Point centre
    cdef double distance, fade, radius
    cdef int32_t* active = discs.candidate + discs.count
    for i in range(discs.count):
        disc = discs.candidate[i]
        active[count] = disc
        count += (
            squared_distance(discs.index.point[disc], at) < discs.radius[disc] * discs.radius[disc]
        )
    for i in range(count):
        term, disc = discs.term + i, active[i]
        centre, radius = discs.index.point[disc], discs.radius[disc]
        distance = squared_distance(centre, at)
        if discs.plane:
            set_plane(term, discs.plane + disc, at, discs, slope != NULL)
            fade = max(1e-100, 1 - distance / (radius * radius))
            if slope:
                add_pull(term, centre, at, -4 / (fade * radius * radius))
        else:
            set_constant(term, centre, discs.z[disc], at, discs.power, slope != NULL)
            distance = sqrt(distance)
            fade = max(1e-100, 1 - distance / radius)
            if slope:
                add_pull(term, centre, at, -2 / (fade * radius * distance))
        term.taper = fade * fade
    return weighted_mean(discs.term, count, discs.power, slope) if count else NAN


cdef double mean_of_all(Discs* discs, Point at, Point* slope) noexcept nogil:
    cdef int32_t i, count = discs.index.block.stop
    for i in range(count):
        if discs.plane:
            set_plane(discs.term + i, discs.plane + i, at, discs, slope != NULL)
        else:
            set_constant(
                discs.term + i, discs.index.point[i], discs.z[i], at, discs.power, slope != NULL
            )
    return weighted_mean(discs.term, count, discs.power, slope)


def mean_of_discs(
    const double[:, ::1] centres,
    const uint8_t[:, ::1] blocks,
    const double[::1] radius,
    const double[::1] reach,
    const double[:, ::1] loads,
    double power,
    samples,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Each row of `loads` is a z or a Plane. With no `radius`, the sum is over them all.

    A sample that no disc reaches gets NaN.
    """
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle
    cdef int32_t[::1] candidates = np.empty(2 * centres.shape[0] + 1, np.int32)
    cdef uint8_t[::1] terms = np.empty(centres.shape[0] * sizeof(Term), np.uint8)
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Discs discs = Discs(
        index_of(centres, blocks), NULL, NULL, &loads[0, 0], NULL, power, 1, &candidates[0], 0,
        <Term*>&terms[0],
    )
    if radius is not None:
        discs.radius, discs.reach = &radius[0], &reach[0]
    if loads.shape[1] > 1:
        discs.plane = <const Plane*>&loads[0, 0]
        discs.scale = 1 / squared_distance(discs.plane.corner[0], discs.plane.corner[1])
    cdef Py_ssize_t i, gathered = 0
    with nogil:
        for i in range(x.shape[0]):
            if not discs.radius:
                values[i] = mean_of_all(&discs, Point(x[i], y[i]), slopes + i if slopes else NULL)
                continue
            if i == gathered:
                gathered += gather_run(&discs, &x[i], &y[i], &triangle[i], x.shape[0] - i)
            values[i] = mean_in_reach(&discs, Point(x[i], y[i]), slopes + i if slopes else NULL)
