# Block search. A crowded block is cut into a small grid of blocks, and so on down.
#
#     +-------+-------+-------+      Each block shrinks to the box of its own points, so
#     |  .    |+-+-+  |       |      clusters and far outliers cost a level or two, and a
#     |     . |+-+-+  |   .   |      search crosses a void in a few long steps.
#     +-------+-------+-------+
#
# Points are stored block by block, in an order that depends on the point set alone.

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.topology cimport Point, precedes, squared_distance

ctypedef struct Box:
    Point low
    Point high

ctypedef struct Block:
    Box box  # inside out if there are no points, and thus infinitely far from everything
    Point scale  # columns and rows per unit of length
    int32_t start
    int32_t stop
    int32_t child  # the first of its grid's blocks, which lie row by row; 0 if it has none
    uint8_t columns
    uint8_t rows

ctypedef struct Index:
    const Point* point
    const Block* block

ctypedef struct Window:
    int left
    int right
    int bottom
    int top

ctypedef struct Neighbor:
    double distance  # squared
    int32_t point

ctypedef struct Search:
    Point at
    int k
    int count
    double limit  # the squared distance to beat
    Neighbor* best  # nearest first
    Py_ssize_t* work


cdef inline Index index_of(const double[:, ::1] xy, const uint8_t[:, ::1] blocks) noexcept nogil:
    cdef Index index
    index.point = <const Point*>&xy[0, 0]
    index.block = <const Block*>&blocks[0, 0]
    return index


cdef inline Box box_at(Point point) noexcept nogil:
    cdef Box box
    box.low = point
    box.high = point
    return box


cdef inline Box empty_box() noexcept nogil:
    cdef Box box
    box.low.x = box.low.y = INFINITY
    box.high.x = box.high.y = -INFINITY
    return box


cdef inline void enclose(Box* box, Point point) noexcept nogil:
    box.low.x = min(box.low.x, point.x)
    box.low.y = min(box.low.y, point.y)
    box.high.x = max(box.high.x, point.x)
    box.high.y = max(box.high.y, point.y)


cdef inline double squared_gap(Box a, Box b) noexcept nogil:
    """Even after rounding, this is at most the squared distance of any points in the boxes."""
    cdef double dx = max(a.low.x, b.low.x) - min(a.high.x, b.high.x)
    cdef double dy = max(a.low.y, b.low.y) - min(a.high.y, b.high.y)
    dx = 0.5 * (dx + fabs(dx))  # max(dx, 0) would compile to a branch
    dy = 0.5 * (dy + fabs(dy))
    return dx * dx + dy * dy


cdef inline int column_of(const Block* block, double x) noexcept nogil:
    return <int>min(block.columns - 1.0, max(0.0, (x - block.box.low.x) * block.scale.x))


cdef inline int row_of(const Block* block, double y) noexcept nogil:
    return <int>min(block.rows - 1.0, max(0.0, (y - block.box.low.y) * block.scale.y))


cdef inline Window window_of(const Block* block, Box box, double reach) noexcept nogil:
    """The part of a block's grid that holds all its points within `reach` of the box."""
    cdef Window window
    reach *= 1 + 1e-14
    window.left = column_of(block, box.low.x - reach)
    window.right = column_of(block, box.high.x + reach)
    window.bottom = row_of(block, box.low.y - reach)
    window.top = row_of(block, box.high.y + reach)
    return window


cdef inline bint is_nearer(const Point* point, Neighbor a, Neighbor b) noexcept nogil:
    if a.distance != b.distance:
        return a.distance < b.distance
    return precedes(point[a.point], point[b.point])


cdef inline int settle(const Point* point, Neighbor* best, int place, Neighbor new) noexcept nogil:
    """Put `new` into a sorted list, at `place` or before it, and return where."""
    while place > 0 and is_nearer(point, new, best[place - 1]):
        best[place] = best[place - 1]
        place -= 1
    best[place] = new
    return place


cdef inline void scan_block(const Index* index, const Block* block, Search* search) noexcept nogil:
    cdef Neighbor new
    cdef int32_t i, stop = block.stop
    if block.box.low.x == block.box.high.x and block.box.low.y == block.box.high.y:
        stop = block.start + min(stop - block.start, search.k)  # a pile of duplicates
    for i in range(block.start, stop):
        new.distance = squared_distance(index.point[i], search.at)
        new.point = i
        if new.distance > search.limit:
            continue
        if search.count < search.k:
            search.count += 1
        elif not is_nearer(index.point, new, search.best[search.k - 1]):
            continue
        settle(index.point, search.best, search.count - 1, new)
        if search.count == search.k:
            search.limit = search.best[search.k - 1].distance


cdef inline int search_block(
    const Index* index, const Block* block, Search* search
) except -1 nogil:
    """Widen rings of blocks around the query until none that is left can be nearer."""
    if not block.child:
        scan_block(index, block, search)
        return spend(search.work, 200 + 4 * search.count)
    cdef const Block* grid = index.block + block.child
    cdef Box at = box_at(search.at)
    cdef int column = column_of(block, search.at.x), row = row_of(block, search.at.y)
    cdef int i, j, ring = 0
    cdef Window window
    if squared_gap(grid[row * block.columns + column].box, at) <= search.limit:
        search_block(index, grid + row * block.columns + column, search)
    while True:  # until the ring is outside the grid, at the latest
        ring += 1
        window = window_of(block, at, sqrt(search.limit))
        if ring > max(
            column - window.left, window.right - column, row - window.bottom, window.top - row
        ):
            return 0
        for j in range(max(row - ring, window.bottom), min(row + ring, window.top) + 1):
            i = max(column - ring, window.left)
            while i <= min(column + ring, window.right):
                if -ring < j - row < ring and -ring < i - column < ring:
                    i = column + ring
                    continue
                if squared_gap(grid[j * block.columns + i].box, at) <= search.limit:
                    search_block(index, grid + j * block.columns + i, search)
                i += 1


cdef inline int find_nearest(
    const Index* index, Point at, int k, Neighbor* best, Py_ssize_t* work
) except -1 nogil:
    """Fill `best` with the k nearest points. The index must hold at least that many."""
    cdef Search search
    search.at = at
    search.k = k
    search.count = 0
    search.limit = 1e308  # finite, so that empty blocks are passed over
    search.best = best
    search.work = work
    return search_block(index, index.block, &search)
