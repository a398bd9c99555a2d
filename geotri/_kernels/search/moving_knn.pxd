# The k nearest vertices of a sample that moves a little at a time.
#
# The vertices in any disc are connected by Delaunay edges. So a list holds the k nearest once
# the neighbours of its k best are on it too. The list of the last sample nearly always does, and
# unlike a search in blocks, that costs no more in a void than among the points.
#
# Sorting that list again mispredicts many branches. So where samples lie close together among the
# points, `follow` lists all the vertices in a wider disc once, and ranks those without branches.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.search.blocks cimport Box, Index, Neighbor, box_at, is_nearer, settle
from geotri._kernels.search.nearby cimport Nearby, fetch, nearest_nearby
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

ctypedef struct Disc:
    Index index  # of the vertices
    const int32_t* vertex  # for each of its points
    Point centre
    double radius  # 0 if there is none
    int pause  # samples to let pass before the next try, after a disc was too full
    Nearby vertices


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


cdef inline void fill_disc(Disc* disc, Point at, double limit, int most) noexcept nogil:
    """List the vertices within a squared distance, unless they are more than `most`."""
    cdef Nearby* vertices = &disc.vertices
    cdef Box centre = box_at(at)
    cdef int i
    vertices.limit, vertices.count = limit, 0
    if not fetch(&disc.index, disc.index.block, &centre, vertices) or vertices.count > most:
        disc.radius, disc.pause = 0, 256
        return
    for i in range(vertices.count):
        vertices.point[i] = disc.vertex[vertices.point[i]]
    disc.centre, disc.radius = at, 0.999 * sqrt(limit)  # rounding may decide at the very rim


cdef inline bint rank_in_disc(Tracker* tracker, Disc* disc, Point at, double limit) noexcept nogil:
    """Find the k nearest, which lie within `limit`, if the disc is sure to hold them."""
    cdef Index index = Index(tracker.mesh.point, NULL)
    cdef double reach = disc.radius - sqrt(squared_distance(disc.centre, at))
    disc.vertices.limit = min(limit, reach * reach)
    if reach <= 0 or not nearest_nearby(&index, &disc.vertices, at, tracker.k, tracker.listed):
        return False
    tracker.crowded = 0  # the list is no longer the tracker's own, so it must start afresh
    return True


cdef inline int follow(Tracker* tracker, Disc* disc, int32_t triangle, Point at) except -1 nogil:
    """Do as `track` does. The disc starts with no radius and a pause of 1."""
    cdef const Neighbor* last = tracker.listed
    cdef double limit = 0
    cdef int32_t i
    if disc.pause:
        disc.pause -= 1
        return track(tracker, triangle, at)
    if 1.5 * last[0].distance > last[tracker.k - 1].distance:  # in a void, the order seldom changes
        return track(tracker, triangle, at)
    spend(&tracker.work, 10 * tracker.k)
    for i in range(tracker.k):
        limit = max(limit, squared_distance(tracker.mesh.point[last[i].point], at))
    if rank_in_disc(tracker, disc, at, limit):
        return 0
    if limit < 6 * last[tracker.k - 1].distance:  # the sample has not gone far
        fill_disc(disc, at, max(1.01 * limit, 3 * last[tracker.k - 1].distance), 10 * tracker.k)
        if rank_in_disc(tracker, disc, at, limit):
            return 0
    return track(tracker, triangle, at)
