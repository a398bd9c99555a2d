"""Build the blocks that blocks.pxd describes, and answer batches of queries."""

from libc.math cimport ceil, log, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from geotri._kernels.interrupt cimport spend
from geotri._kernels.search.nearby cimport Nearby, fetch, nearest_nearby
from geotri._kernels.mesh.topology cimport Point, precedes, squared_distance

import numpy as np

cdef enum:
    MOST_CHILDREN = 255

ctypedef struct Rows:
    Point* point
    int32_t* number

ctypedef struct Builder:
    Rows rows
    Rows spare
    uint8_t* place
    Block* block
    Py_ssize_t count
    Py_ssize_t capacity
    int fan_out
    int crowd
    bint canonical
    Py_ssize_t work


cdef Block* add_blocks(Builder* builder, int count) noexcept nogil:
    cdef Block* blocks = builder.block
    cdef int i
    if builder.count + count > builder.capacity:
        builder.capacity = 2 * (builder.count + count)
        blocks = <Block*>realloc(blocks, builder.capacity * sizeof(Block))
        if blocks == NULL:
            return NULL
        builder.block = blocks
    blocks += builder.count
    builder.count += count
    memset(blocks, 0, count * sizeof(Block))
    for i in range(count):
        blocks[i].box = empty_box()
    return blocks


cdef bint plan_grid(const Builder* builder, Block* block) noexcept nogil:
    """Choose nearly square blocks, equally many at each level, if the block needs a grid."""
    cdef double width = block.box.high.x - block.box.low.x
    cdef double height = block.box.high.y - block.box.low.y
    cdef double longer = max(width, height)
    if block.stop - block.start <= builder.crowd or longer < 1e-300:
        return False
    cdef double wanted = max(2.0, (block.stop - block.start) / max(4.0, builder.crowd / 4.0))
    wanted = pow(wanted, 1 / ceil(log(wanted) / log(builder.fan_out)))
    cdef int few = max(1, <int>(sqrt(wanted * min(width, height) / longer) + 0.5))
    cdef int many = max(2, min(<int>(wanted / few + 0.5), builder.fan_out // few))
    block.columns = many if width == longer else few
    block.rows = few if width == longer else many
    block.scale.x = block.columns / max(width, 1e-300)
    block.scale.y = block.rows / max(height, 1e-300)
    return True


cdef void distribute(Builder* builder, const Block* block, Block* grid) noexcept nogil:
    """Sort a block's points into its grid by counting."""
    cdef Rows rows = builder.rows, spare = builder.spare
    cdef int32_t i, to, start = block.start, size = block.stop - block.start
    cdef int place
    for i in range(block.start, block.stop):
        place = row_of(block, rows.point[i].y) * block.columns + column_of(block, rows.point[i].x)
        builder.place[i] = place
        grid[place].stop += 1
        enclose(&grid[place].box, rows.point[i])
    for place in range(block.columns * block.rows):
        grid[place].start = start
        start += grid[place].stop
        grid[place].stop = grid[place].start
    memcpy(spare.point, rows.point + block.start, size * sizeof(Point))
    memcpy(spare.number, rows.number + block.start, size * sizeof(int32_t))
    for i in range(size):
        place = builder.place[block.start + i]
        to = grid[place].stop
        grid[place].stop += 1
        rows.point[to] = spare.point[i]
        rows.number[to] = spare.number[i]


cdef void sort_by_position(Rows rows, int32_t start, int32_t stop) noexcept nogil:
    cdef int32_t i, j, number
    cdef Point point
    for i in range(start + 1, stop):
        point = rows.point[i]
        number = rows.number[i]
        j = i
        while j > start and precedes(point, rows.point[j - 1]):
            rows.point[j] = rows.point[j - 1]
            rows.number[j] = rows.number[j - 1]
            j -= 1
        rows.point[j] = point
        rows.number[j] = number


cdef bint subdivide(Builder* builder, Py_ssize_t number) except -1 nogil:
    """Return False if memory ran out. A grid parts its block's extremes, so the recursion ends."""
    cdef Block block = builder.block[number]
    cdef int i
    if not plan_grid(builder, &block):
        if builder.canonical:
            sort_by_position(builder.rows, block.start, block.stop)
        return True
    block.child = builder.count
    builder.block[number] = block
    cdef Block* grid = add_blocks(builder, block.columns * block.rows)
    if grid == NULL:
        return False
    distribute(builder, &block, grid)
    spend(&builder.work, 20 * <Py_ssize_t>(block.stop - block.start))
    for i in range(block.columns * block.rows):
        if not subdivide(builder, block.child + i):
            return False
    return True


cdef Rows rows_of(double[:, ::1] xy, int32_t[::1] numbers) noexcept:
    return Rows(<Point*>&xy[0, 0], &numbers[0])


def arrange(xy, numbers, int fan_out, int crowd, bint canonical):
    """Sort the points and their numbers in place, and return the blocks as rows of bytes.

    A block with more than `crowd` points is cut into at most `fan_out` blocks. Unless
    `canonical`, the points in the smallest blocks stay in the order given.
    """
    cdef int32_t size = len(xy)
    spare = np.empty_like(xy), np.empty_like(numbers)
    cdef uint8_t[::1] place = np.empty(size, np.uint8)
    cdef uint8_t[:, ::1] blocks
    cdef Builder builder = Builder(
        rows_of(xy, numbers), rows_of(spare[0], spare[1]), &place[0], NULL, 0, 0,
        min(fan_out, MOST_CHILDREN), crowd, canonical, 0,
    )
    cdef bint complete
    try:
        if add_blocks(&builder, 1) == NULL:
            raise MemoryError
        with nogil:
            builder.block.stop = size
            for i in range(size):
                enclose(&builder.block.box, builder.rows.point[i])
            complete = subdivide(&builder, 0)
        if not complete:
            raise MemoryError
        blocks = result = np.empty((builder.count, sizeof(Block)), np.uint8)
        memcpy(&blocks[0, 0], builder.block, builder.count * sizeof(Block))
        return result
    finally:
        free(builder.block)


def nearest(
    points,
    queries,
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] distances,
    int32_t[:, ::1] indices,
):
    """Answer the queries in blocks `start` to `stop`, each in its own row of the results."""
    cdef Index index = index_of(points.xy, points.tree), asked = index_of(queries.xy, queries.tree)
    cdef const int32_t[::1] numbers = points.order, rows = queries.order
    cdef Py_ssize_t number, i, j, k = distances.shape[1], work = 0
    cdef uint8_t[::1] memory = np.empty((k + 1) * sizeof(Neighbor), np.uint8)
    cdef Neighbor* best = <Neighbor*>&memory[0]
    cdef const Block* group
    cdef Nearby nearby
    cdef double usual = 0  # squared distance to the last neighbour, among recent queries
    with nogil:
        for number in range(start, stop):
            group = asked.block + number
            if group.child or group.start == group.stop:
                continue
            nearby.limit, nearby.count = min(usual * (1 + 2.6 / sqrt(k)), 1e308), 0
            if not fetch(&index, index.block, &group.box, &nearby):
                nearby.count = 0
            for i in range(group.start, group.stop):
                if not nearest_nearby(&index, &nearby, asked.point[i], k, best):
                    find_nearest(&index, asked.point[i], k, best, &work)
                for j in range(k):
                    distances[rows[i], j] = sqrt(best[j].distance)
                    indices[rows[i], j] = numbers[best[j].point]
                usual += (best[k - 1].distance - usual) / 8


cdef int32_t collect(
    const Index* index, const Block* block, Point at, double radius, int32_t* found
) noexcept nogil:
    """Count the points within the radius, and list them unless `found` is NULL."""
    cdef int32_t i, j, count = 0
    if block.start == block.stop or sqrt(squared_gap(block.box, box_at(at))) > radius:
        return 0
    if not block.child:
        for i in range(block.start, block.stop):
            if sqrt(squared_distance(index.point[i], at)) <= radius:
                if found:
                    found[count] = i
                count += 1
        return count
    cdef Window window = window_of(block, box_at(at), radius)
    cdef const Block* grid = index.block + block.child
    for j in range(window.bottom, window.top + 1):
        for i in range(window.left, window.right + 1):
            count += collect(
                index, grid + j * block.columns + i, at, radius, found + count if found else NULL
            )
    return count


def count_within(
    const double[:, ::1] xy,
    const uint8_t[:, ::1] blocks,
    const double[:, ::1] queries,
    double radius,
    int64_t[::1] counts,
):
    cdef Index index = index_of(xy, blocks)
    cdef Py_ssize_t work = 0
    with nogil:
        for i in range(queries.shape[0]):
            counts[i] = collect(
                &index, index.block, Point(queries[i, 0], queries[i, 1]), radius, NULL
            )
            spend(&work, 100 + 4 * counts[i])


def list_within(
    const double[:, ::1] xy,
    const uint8_t[:, ::1] blocks,
    const double[:, ::1] queries,
    double radius,
    const int64_t[::1] starts,
    int32_t[::1] found,
):
    """Write the stored positions of each query's points into `found`, from its start on."""
    cdef Index index = index_of(xy, blocks)
    cdef int32_t* first = &found[0]
    cdef Py_ssize_t count, work = 0
    with nogil:
        for i in range(queries.shape[0]):
            count = collect(
                &index, index.block, Point(queries[i, 0], queries[i, 1]), radius, first + starts[i]
            )
            spend(&work, 100 + 4 * count)
