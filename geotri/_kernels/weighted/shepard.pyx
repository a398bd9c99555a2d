"""The mean of a sample's nearest points, weighted by inverse distance."""

from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.search.blocks cimport Neighbor
from geotri._kernels.weighted.idw_sum cimport Term, set_constant, weighted_mean
from geotri._kernels.mesh.topology cimport Point, mesh_of
from geotri._kernels.search.moving_knn cimport Disc, Tracker, follow

import numpy as np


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
    disc.centre, disc.radius, disc.pause = Point(0, 0), 0, 1
    with nogil:
        for i in range(x.shape[0]):
            at = Point(x[i], y[i])
            follow(&tracker, &disc, triangle[i], at)
            for j in range(k):
                vertex = tracker.listed[j].point
                set_constant(
                    term + j, tracker.mesh.point[vertex], z[vertex], at, power, slopes != NULL
                )
            values[i] = weighted_mean(term, k, power, slopes + i if slopes else NULL)
