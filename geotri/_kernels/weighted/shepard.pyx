"""The mean of a sample's nearest points, weighted by inverse distance."""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.search.blocks cimport Neighbor, index_of
from geotri._kernels.weighted.idw_sum cimport Term, set_constant, weighted_mean
from geotri._kernels.mesh.topology cimport Point, mesh_of
from geotri._kernels.search.moving_knn cimport Disc, Tracker, follow, track

import numpy as np


cdef inline double inverse_square_mean(
    const Neighbor* nearest, int32_t k, const double* z
) noexcept nogil:
    """Return what `weighted_mean` would in the usual case, without setting up its terms."""
    cdef double weight, total = 0, mean = 0, base = z[nearest[0].point]
    cdef int32_t j
    if nearest[0].distance == 0:
        return base
    for j in range(k):
        weight = nearest[0].distance / nearest[j].distance
        total += weight
        mean += weight * (z[nearest[j].point] - base)
    return base + mean / total


def mean_of_nearest(
    mesh,
    rings,
    blocks,
    const double[::1] z,
    int32_t k,
    double power,
    samples,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Fill `values`, and `gradients` unless that is None. The mesh has at least k vertices.

    `blocks` is a tree of the vertices, or None. It changes only the speed.
    """
    cdef const double[::1] x = samples.x, y = samples.y
    cdef const int32_t[::1] triangle = samples.triangle, start = rings[0], ring = rings[1]
    cdef int32_t[::1] mark = np.zeros(z.shape[0], np.int32)
    cdef uint8_t[::1] listed = np.empty((z.shape[0] + 1) * sizeof(Neighbor), np.uint8)
    cdef uint8_t[::1] terms = np.empty(k * sizeof(Term), np.uint8)
    cdef Tracker tracker = Tracker(
        mesh_of(mesh[0], mesh[1], mesh[2]), &start[0], &ring[0], <Neighbor*>&listed[0], &mark[0],
        0, k, 0, 0, 0,
    )
    cdef Term* term = <Term*>&terms[0]
    cdef Point* slopes = NULL if gradients is None else <Point*>&gradients[0, 0]
    cdef Py_ssize_t i
    cdef int32_t j, vertex
    cdef Point at
    cdef Disc disc
    cdef const int32_t[::1] order
    cdef bint has_blocks = blocks is not None
    if has_blocks:
        order = blocks.order
        disc.index, disc.vertex = index_of(blocks.xy, blocks.tree), &order[0]
        disc.centre, disc.radius, disc.pause = Point(0, 0), 0, 1
    with nogil:
        for i in range(x.shape[0]):
            at = Point(x[i], y[i])
            if has_blocks:
                follow(&tracker, &disc, triangle[i], at)
            else:
                track(&tracker, triangle[i], at)
            if power == 2 and not slopes:
                values[i] = inverse_square_mean(tracker.listed, k, &z[0])
                continue
            for j in range(k):
                vertex = tracker.listed[j].point
                set_constant(
                    term + j, tracker.mesh.point[vertex], z[vertex], at, power, slopes != NULL
                )
            values[i] = weighted_mean(term, k, power, slopes + i if slopes else NULL)
