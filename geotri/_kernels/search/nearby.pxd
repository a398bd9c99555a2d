# A shortcut for queries that lie together: fetch the points around them all once.
#
# Any query with k of those points within the radius has its answer, with few branches to
# mispredict. The radius is only a guess, so the others must take the full search.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t

from geotri._kernels.search.blocks cimport (
    Block, Box, Index, Neighbor, Window, box_at, is_nearer, settle, squared_gap, window_of
)
from geotri._kernels.mesh.topology cimport Point

cdef enum:
    MOST_NEARBY = 512
    MOST_RANKED = 48
    RANKED_AT_ONCE = 16

ctypedef struct Nearby:
    double limit  # the squared radius
    int count
    double x[MOST_NEARBY]
    double y[MOST_NEARBY]
    int32_t point[MOST_NEARBY]


cdef inline bint fetch(
    const Index* index, const Block* block, const Box* box, Nearby* nearby
) noexcept nogil:
    """Add the block's points that are near the box, unless there are too many."""
    cdef int32_t i, j, count = nearby.count
    cdef const Block* child
    if not block.child:
        if block.stop - block.start > MOST_NEARBY - count:
            return False
        for i in range(block.start, block.stop):
            nearby.x[count], nearby.y[count] = index.point[i].x, index.point[i].y
            nearby.point[count] = i
            count += squared_gap(box_at(index.point[i]), box[0]) <= nearby.limit
        nearby.count = count
        return True
    cdef Window window = window_of(block, box[0], sqrt(nearby.limit))
    for j in range(window.bottom, window.top + 1):
        for i in range(window.left, window.right + 1):
            child = index.block + block.child + j * block.columns + i
            if squared_gap(child.box, box[0]) <= nearby.limit:
                if not fetch(index, child, box, nearby):
                    return False
    return True


cdef inline bint rank_all(
    double* distance, const int32_t* point, int count, int k, Neighbor* best
) noexcept nogil:
    """Place each point by counting those nearer, unless two are equally near."""
    cdef double rank[RANKED_AT_ONCE]
    cdef Py_ssize_t i, j, place, first = 0, total = 0
    for i in range(RANKED_AT_ONCE):  # a loop of fixed length keeps its counts in registers
        distance[count + i] = INFINITY
    while first < count:
        for i in range(RANKED_AT_ONCE):
            rank[i] = 0
        for j in range(count):
            for i in range(RANKED_AT_ONCE):
                rank[i] += 1.0 if distance[j] < distance[first + i] else 0.0
        for i in range(min(count - first, RANKED_AT_ONCE)):
            place = <Py_ssize_t>rank[i]
            best[min(place, k)] = Neighbor(distance[first + i], point[first + i])
            total += place
        first += RANKED_AT_ONCE
    return 2 * total == count * (count - 1)


cdef inline bint nearest_nearby(
    const Index* index, const Nearby* nearby, Point at, int k, Neighbor* best
) noexcept nogil:
    """Fill `best`, which has room for k + 1, if k of the points are within the radius."""
    cdef double distance[MOST_NEARBY]
    cdef int32_t point[MOST_NEARBY]
    cdef Py_ssize_t i, count = 0
    cdef double squared[MOST_NEARBY]
    cdef double dx, dy
    cdef Neighbor new
    for i in range(nearby.count):  # on its own, this part vectorises
        dx, dy = nearby.x[i] - at.x, nearby.y[i] - at.y
        squared[i] = dx * dx + dy * dy
    for i in range(nearby.count):
        distance[count], point[count] = squared[i], nearby.point[i]
        count += squared[i] <= nearby.limit
    if count < k:
        return False
    if count > MOST_RANKED or not rank_all(distance, point, count, k, best):
        for i in range(count):
            new = Neighbor(distance[i], point[i])
            if i < k or is_nearer(index.point, new, best[k - 1]):
                settle(index.point, best, min(i, k - 1), new)
    return True
