"""Sort points along a Hilbert curve, so that neighbours in the plane are near in memory.

Points are dealt into at most 64 x 64 buckets over their own extent, and each bucket is sorted the
same way. Fitting the extent anew at each level is what copes with clusters and far outliers.
The sort is stable and ends in (x, y) order, so equal points end up together, in their old order.
"""

from libc.stdint cimport int32_t, uint16_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from geotri._kernels.mesh.topology cimport Point, precedes

cdef enum:
    LEVELS = 6
    SIDE = 64
    FEW = 8  # so few points are sorted by insertion

BUCKETS = SIDE * SIDE

cdef uint16_t HILBERT[SIDE][SIDE]

ctypedef struct Rows:  # points with their row numbers; the coordinates may be interleaved
    const double* x
    const double* y
    const int32_t* row  # NULL for 0, 1, 2, ...
    Py_ssize_t stride
    Py_ssize_t size


cdef uint16_t hilbert_rank(int x, int y) noexcept:
    cdef int rank = 0, half = SIDE // 2
    cdef bint east, north
    while half:
        east, north = x >= half, y >= half
        rank = 4 * rank + ((3 * east) ^ north)
        x, y = x % half, y % half
        if not north:  # the curve's southern quarters are mirrored in a diagonal
            x, y = y, x
            if east:
                x, y = half - 1 - x, half - 1 - y
        half //= 2
    return rank


cdef void fill_table() noexcept:
    cdef int x, y
    for x in range(SIDE):
        for y in range(SIDE):
            HILBERT[x][y] = hilbert_rank(x, y)


fill_table()


cdef inline void find_keys(Rows rows, int levels, uint16_t* key) noexcept nogil:
    cdef double left = rows.x[0], right = left, bottom = rows.y[0], top = bottom, x, y
    cdef Py_ssize_t k
    for k in range(rows.size):
        x, y = rows.x[k * rows.stride], rows.y[k * rows.stride]
        left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
    cdef double extent = max(right - left, top - bottom)
    cdef double scale = (SIDE - 0.001) / extent if extent > 1e-300 else 0
    for k in range(rows.size):
        x, y = rows.x[k * rows.stride] - left, rows.y[k * rows.stride] - bottom
        key[k] = HILBERT[<int>(x * scale)][<int>(y * scale)] >> (2 * (LEVELS - levels))


cdef inline void deal(
    Rows rows, int levels, uint16_t* key, Point* point, int32_t* row, int32_t* end
) noexcept nogil:
    """Deal the rows into 4^levels buckets. `end` comes zeroed, and gets where each one ends."""
    cdef Py_ssize_t k
    cdef int32_t place = 0
    find_keys(rows, levels, key)
    for k in range(rows.size):
        end[key[k]] += 1
    for k in range(1 << (2 * levels)):
        end[k], place = place, place + end[k]
    for k in range(rows.size):
        place = end[key[k]]
        end[key[k]] = place + 1
        point[place] = Point(rows.x[k * rows.stride], rows.y[k * rows.stride])
        row[place] = rows.row[k] if rows.row else k


cdef inline void sort_few(Point* point, int32_t* row, int32_t size) noexcept nogil:
    cdef int32_t k, place
    for k in range(1, size):
        place = k
        while place and precedes(point[place], point[place - 1]):
            point[place], point[place - 1] = point[place - 1], point[place]
            row[place], row[place - 1] = row[place - 1], row[place]
            place -= 1


cdef bint sort_bucket(Point* point, int32_t* row, int32_t size, Point* spare) noexcept nogil:
    """Sort in place, with 24 bytes a point of `spare` room. Return False if out of memory."""
    cdef int levels = 2
    while levels < LEVELS and (1 << (2 * levels)) < size:
        levels += 1
    cdef int32_t* end = <int32_t*>calloc(1 << (2 * levels), sizeof(int32_t))
    if end == NULL:
        return False
    cdef int32_t* spare_row = <int32_t*>(spare + size)
    memcpy(spare, point, size * sizeof(Point))
    memcpy(spare_row, row, size * sizeof(int32_t))
    cdef Rows rows = Rows(&spare.x, &spare.y, spare_row, 2, size)
    deal(rows, levels, <uint16_t*>(spare_row + size), point, row, end)
    # The first bucket holds them all only if they are all at one place. Any other bucket is
    # smaller than this one, since the extremes part: so the recursion ends.
    cdef bint done = end[0] == size or sort_each(point, row, 0, end, 1 << (2 * levels), spare)
    free(end)
    return done


cdef bint sort_each(
    Point* point, int32_t* row, int32_t start, const int32_t* end, int buckets, Point* spare
) noexcept nogil:
    cdef int k
    for k in range(buckets):
        if end[k] - start > FEW:
            if not sort_bucket(point + start, row + start, end[k] - start, spare):
                return False
        else:
            sort_few(point + start, row + start, end[k] - start)
        start = end[k]
    return True


def split(
    const double[::1] x, const double[::1] y, double[:, ::1] xy, int32_t[::1] row,
    uint16_t[::1] spare, int32_t[::1] starts,
):
    """Deal the points into `xy` and `row`. `starts`, BUCKETS + 1 zeros, gets the buckets' edges."""
    cdef Rows rows = Rows(&x[0], &y[0], NULL, 1, x.shape[0])
    with nogil:
        deal(rows, LEVELS, &spare[0], <Point*>&xy[0, 0], &row[0], &starts[1])


def finish(double[:, ::1] xy, int32_t[::1] row, const int32_t[::1] starts):
    """Sort the buckets between `starts`, and return how many points repeat an earlier one."""
    cdef Point* point = <Point*>&xy[0, 0]
    cdef int k, buckets = starts.shape[0] - 1
    cdef size_t largest = 1
    cdef Py_ssize_t repeats = 0
    cdef bint done
    with nogil:
        for k in range(buckets):
            largest = max(largest, <size_t>(starts[k + 1] - starts[k]))
        spare = <Point*>malloc(24 * largest)
        done = spare != NULL and sort_each(point, &row[0], starts[0], &starts[1], buckets, spare)
        free(spare)
        for k in range(starts[0] + 1, starts[buckets]):
            repeats += (point[k].x == point[k - 1].x) & (point[k].y == point[k - 1].y)
    if not done:
        raise MemoryError
    return repeats
