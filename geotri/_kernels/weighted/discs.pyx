"""Inverse distance means of the values or planes that discs of influence carry.

Samples come in compact groups, which share one search for the discs that reach them.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.search.blocks cimport Block, Box, Index, box_at, index_of, squared_gap
from geotri._kernels.weighted.idw_sum cimport Plane, Term, add_pull, set_constant, weighted_mean
from geotri._kernels.mesh.topology cimport Point, squared_distance

import numpy as np

cdef enum:
    LANES = 64
    MOST_SHARED = 1024  # a group with more candidates is taken sample by sample

ctypedef struct Discs:
    Index index  # of their centres
    const double* radius  # infinite for a full sum
    const double* reach  # the largest radius in each block
    const int32_t* row  # of each disc's z or plane
    const double* z
    const Plane* plane  # NULL if each carries a constant z
    double power
    double lowest  # of the data
    double scale  # keeps products of squared distances in range
    int32_t* candidate
    int32_t count
    Term* term
    Py_ssize_t work

ctypedef struct Lanes:
    int size
    double x[LANES]
    double y[LANES]
    double total[LANES]
    double weighted[LANES]

ctypedef struct Output:
    const Point* sample
    const int32_t* row
    double* value
    Point* slope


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
    cdef int32_t i
    if not block.child:
        for i in range(block.start, block.stop):
            discs.candidate[discs.count] = i
            discs.count += (
                squared_gap(box_at(discs.index.point[i]), box) < discs.radius[i] * discs.radius[i]
            )
        return discs.count <= most
    for i in range(block.child, block.child + block.columns * block.rows):
        if squared_gap(discs.index.block[i].box, box) < discs.reach[i] * discs.reach[i]:
            if not gather(discs, i, box, most):
                return False
    return True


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


cdef double mean_at(Discs* discs, Point at, Point* slope) noexcept nogil:
    """The general case: any power, and the gradient if it is wanted. NaN if out of reach."""
    cdef int32_t i, disc, row, count = 0
    cdef Term* term
    cdef Point centre
    cdef double distance, fade, radius
    for i in range(discs.count):
        term, disc = discs.term + count, discs.candidate[i]
        centre, radius, row = discs.index.point[disc], discs.radius[disc], discs.row[disc]
        distance = squared_distance(centre, at)
        if distance >= radius * radius:
            continue
        if discs.plane:
            set_plane(term, discs.plane + row, at, discs, slope != NULL)
            fade = max(1e-100, 1 - distance / (radius * radius))
            if slope:
                add_pull(term, centre, at, -4 / (fade * radius * radius))
        else:
            set_constant(term, centre, discs.z[row], at, discs.power, slope != NULL)
            distance = sqrt(distance)
            fade = max(1e-100, 1 - distance / radius)
            if slope:
                add_pull(term, centre, at, -2 / (fade * radius * distance))
        term.taper = fade * fade
        count += 1
    return weighted_mean(discs.term, count, discs.power, slope) if count else NAN


cdef inline void add_constant(const Discs* discs, int32_t disc, Lanes* lanes) noexcept nogil:
    cdef Point centre = discs.index.point[disc]
    cdef double z = discs.z[discs.row[disc]] - discs.lowest, radius = discs.radius[disc]
    cdef double rate = 1 / radius, distance, fade, weight
    cdef Py_ssize_t i
    for i in range(lanes.size):
        distance = squared_distance(centre, Point(lanes.x[i], lanes.y[i]))
        fade = 1 - sqrt(distance) * rate
        weight = fade * fade / distance
        weight = weight if distance < radius * radius else 0
        lanes.total[i] += weight
        lanes.weighted[i] += weight * z


cdef inline void add_plane(const Discs* discs, int32_t disc, Lanes* lanes) noexcept nogil:
    cdef Plane plane = discs.plane[discs.row[disc]]
    cdef Point at, centre = discs.index.point[disc], corner = plane.corner[0]
    cdef double z = plane.z[0] - discs.lowest, reach = discs.radius[disc] * discs.radius[disc]
    cdef double rate = 1 / reach, scale = discs.scale, distance, fade, weight
    cdef Py_ssize_t i
    for i in range(lanes.size):
        at = Point(lanes.x[i], lanes.y[i])
        distance = squared_distance(centre, at)
        fade = 1 - distance * rate
        weight = fade * fade / (
            (squared_distance(corner, at) * scale)
            * (squared_distance(plane.corner[1], at) * scale)
            * squared_distance(plane.corner[2], at)
        )
        weight = weight if distance < reach else 0
        lanes.total[i] += weight
        lanes.weighted[i] += weight * (
            z + plane.slope.x * (at.x - corner.x) + plane.slope.y * (at.y - corner.y)
        )


cdef int fill_lanes(Discs* discs, const Output* out, int32_t start, int size) except -1 nogil:
    """The usual case, values with a power of 2, which vectorises across the samples."""
    cdef Lanes lanes
    cdef int32_t i
    cdef double value
    lanes.size = size
    for i in range(size):
        lanes.x[i], lanes.y[i] = out.sample[start + i].x, out.sample[start + i].y
        lanes.total[i] = lanes.weighted[i] = 0
    for i in range(discs.count):
        spend(&discs.work, 2 * size + 10)
        if discs.plane:
            add_plane(discs, discs.candidate[i], &lanes)
        else:
            add_constant(discs, discs.candidate[i], &lanes)
    for i in range(size):
        value = discs.lowest + lanes.weighted[i] / lanes.total[i]
        if not (fabs(value) < INFINITY and lanes.total[i] < INFINITY):  # on a point
            spend(&discs.work, 20 * <Py_ssize_t>discs.count)
            value = mean_at(discs, out.sample[start + i], NULL)
        out.value[out.row[start + i]] = value
    return 0


cdef int fill(Discs* discs, const Output* out, int32_t start, int32_t stop) except -1 nogil:
    cdef int32_t i, row
    if discs.power == 2 and not out.slope:
        while start < stop:
            fill_lanes(discs, out, start, min(stop - start, LANES))
            start += LANES
        return 0
    for i in range(start, stop):
        spend(&discs.work, 20 * <Py_ssize_t>discs.count)
        row = out.row[i]
        out.value[row] = mean_at(discs, out.sample[i], out.slope + row if out.slope else NULL)
    return 0


cdef int fill_group(Discs* discs, const Output* out, const Block* group) except -1 nogil:
    cdef int32_t i, everything = discs.index.block.stop
    discs.count = 0
    if gather(discs, 0, group.box, everything if discs.reach[0] == INFINITY else MOST_SHARED):
        return fill(discs, out, group.start, group.stop)
    for i in range(group.start, group.stop):
        discs.count = 0
        gather(discs, 0, box_at(out.sample[i]), everything)
        fill(discs, out, i, i + 1)
    return 0


def evaluate(
    centres,
    const double[::1] radius,
    const double[::1] reach,
    const double[:, ::1] loads,
    double lowest,
    double power,
    samples,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Fill `values`, and `gradients` unless that is None. A row of `loads` is a z or a Plane."""
    cdef Py_ssize_t i, groups = len(samples.tree)
    cdef int32_t[::1] candidates = np.empty(radius.shape[0] + 1, np.int32)
    cdef uint8_t[::1] terms = np.empty(radius.shape[0] * sizeof(Term), np.uint8)
    cdef const int32_t[::1] rows = samples.order, load_rows = centres.order
    cdef Index grouped = index_of(samples.xy, samples.tree)
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Output out = Output(grouped.point, &rows[0], &values[0], slopes)
    cdef Discs discs = Discs(
        index_of(centres.xy, centres.tree), &radius[0], &reach[0], &load_rows[0], &loads[0, 0],
        NULL, power, lowest, 1, &candidates[0], 0, <Term*>&terms[0], 0,
    )
    if loads.shape[1] > 1:
        discs.plane = <const Plane*>&loads[0, 0]
        discs.scale = 1 / squared_distance(discs.plane.corner[0], discs.plane.corner[1])
    with nogil:
        for i in range(groups):
            if not grouped.block[i].child and grouped.block[i].start < grouped.block[i].stop:
                fill_group(&discs, &out, grouped.block + i)
