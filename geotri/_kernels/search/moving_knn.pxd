# The k nearest vertices of a sample that moves a little at a time.
#
# The vertices in any disc are connected by Delaunay edges. So a list holds the k nearest once
# the neighbours of its k best are on it too. The list of the last sample nearly always does, and
# unlike a search in blocks, that costs no more in a void than among the points.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.search.blocks cimport Neighbor, is_nearer, settle
from geotri._kernels.mesh.topology cimport Mesh, Point, squared_distance

ctypedef struct Tracker:
    Mesh mesh
    const int32_t* ring_start
    const int32_t* ring
    Neighbor* listed  # the k nearest in order, then the others
    int32_t* mark  # of each vertex: `epoch` if it is listed, and one more if its ring is too
    int32_t epoch
    int32_t k
    int32_t size
    int32_t crowded  # a longer list is started afresh
    Py_ssize_t work


cdef inline int32_t rank_entry(Tracker* tracker, int32_t place) except -1 nogil:
    """Move an entry to where it belongs among those before it; return the first place changed."""
    cdef Neighbor* listed = tracker.listed
    cdef Neighbor entry = listed[place]
    if place >= tracker.k:
        if not is_nearer(tracker.mesh.point, entry, listed[tracker.k - 1]):
            return place
        listed[place] = listed[tracker.k - 1]
        place = tracker.k - 1
    cdef int32_t settled = settle(tracker.mesh.point, listed, place, entry)
    spend(&tracker.work, 20 + 2 * (place - settled))
    return settled


cdef inline int32_t enlist(Tracker* tracker, int32_t vertex, Point at) except -1 nogil:
    tracker.mark[vertex] = tracker.epoch
    tracker.listed[tracker.size] = Neighbor(
        squared_distance(tracker.mesh.point[vertex], at), vertex
    )
    tracker.size += 1
    return rank_entry(tracker, tracker.size - 1)


cdef inline int complete(Tracker* tracker, Point at) except -1 nogil:
    cdef int32_t j, vertex, i = 0
    cdef double limit
    while i < tracker.size:  # it steps back only for a new entry, and no vertex is listed twice
        limit = tracker.listed[tracker.k - 1].distance if tracker.size >= tracker.k else INFINITY
        vertex = tracker.listed[i].point
        tracker.work += 2
        i += 1
        # The margin takes in whatever rounding might have put on the wrong side of the limit.
        if tracker.listed[i - 1].distance > limit * (1 + 1e-14):
            continue
        if tracker.mark[vertex] == tracker.epoch:
            tracker.mark[vertex] += 1
            for j in range(tracker.ring_start[vertex], tracker.ring_start[vertex + 1]):
                if tracker.mark[tracker.ring[j]] < tracker.epoch:
                    i = min(i, enlist(tracker, tracker.ring[j], at))
    return 0


cdef inline int track(Tracker* tracker, int32_t triangle, Point at) except -1 nogil:
    cdef const int32_t* corner = tracker.mesh.vertex + 3 * triangle
    cdef Neighbor* listed = tracker.listed
    cdef int32_t i
    if tracker.size >= tracker.crowded or tracker.epoch > max(
        tracker.mark[corner[0]], tracker.mark[corner[1]], tracker.mark[corner[2]]
    ):
        tracker.epoch += 2
        tracker.size = 0
        for i in range(3):
            enlist(tracker, corner[i], at)
        complete(tracker, at)
        tracker.crowded = 2 * tracker.size
        return 0
    for i in range(tracker.size):
        listed[i].distance = squared_distance(tracker.mesh.point[listed[i].point], at)
        rank_entry(tracker, i)
    spend(&tracker.work, 5 * <Py_ssize_t>tracker.size)
    return complete(tracker, at)
