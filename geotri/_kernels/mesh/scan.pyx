"""Scan conversion: list the cell centres of a window, triangle by triangle.

The result is what `locate` gives for each centre, at a fraction of the cost.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free

from geotri._kernels.cache cimport fetch_ahead
from geotri._kernels.interrupt cimport spend
from geotri._kernels.mesh.locate cimport NOWHERE, SLIVER, SOLID, VOID, owner_of
from geotri._kernels.mesh.predicates cimport orientation
from geotri._kernels.stack cimport Stack
from geotri._kernels.mesh.topology cimport Mesh, Point, following, mesh_of, triangle_of

cdef enum:
    BURST = 4  # cells written at a time; a short span then costs no mispredicted branch
    ROWS = 8  # and likewise the rows of a triangle
    BATCH = 64
    SPANS = 256

PADDING = ROWS

ctypedef fused Bits:
    uint8_t
    uint16_t
    uint32_t
    uint64_t

ctypedef struct Axis:  # evenly spaced, ascending centres
    const double* centre
    int size
    double per_step
    double doubt  # a position within this many steps of a centre may be on either side of it

ctypedef struct Scan:
    Mesh mesh
    const uint8_t* kind
    Axis columns
    Axis rows  # from the south
    double margin  # the longest reach anywhere in the mesh
    double* x
    double* y
    int32_t* triangle
    int32_t* cell
    Py_ssize_t size
    Py_ssize_t work

ctypedef struct Side:  # an edge that runs north, with x counted in columns
    const Point* low
    const Point* high
    double y
    double column
    double columns_per_y

ctypedef struct Outline:
    int32_t triangle
    int first_row
    int stop_row
    Side side[3]  # west, east, and the one that takes over from whichever ends first
    bint east_turns

ctypedef struct Spans:  # rows of triangles, laid out for loops that the compiler vectorises
    double line[4][SPANS + ROWS]  # where two western and two eastern sides cross the row
    int32_t triangle[SPANS + ROWS]
    int row[SPANS + ROWS]
    int first[SPANS + ROWS]
    int stop[SPANS + ROWS]
    int doubts[SPANS + ROWS]


cdef Axis axis_of(const double* centre, int size, double margin) noexcept nogil:
    cdef double length = centre[size - 1] - centre[0]
    cdef double per_step = (size - 1) / length if length > 0 else 1
    return Axis(centre, size, per_step, 1e-9 + 2 * margin * per_step)


cdef inline int round_up(const Axis* axis, double position, bint* doubtful) noexcept nogil:
    position = min(max(position, -0.5), axis.size - 0.5) + 1
    cdef int index = <int>position
    doubtful[0] = fabs(position - index - 0.5) >= 0.5 - axis.doubt
    return index


cdef inline int first_from(const Axis* axis, double value) noexcept nogil:
    """The index of the first centre that is not below `value`."""
    cdef bint doubtful
    cdef int index = round_up(axis, (value - axis.centre[0]) * axis.per_step, &doubtful)
    if doubtful:
        while index > 0 and axis.centre[index - 1] >= value:
            index -= 1
        while index < axis.size and axis.centre[index] < value:
            index += 1
    return index


cdef inline Side side_of(const Axis* columns, const Point* low, const Point* high) noexcept nogil:
    return Side(
        low,
        high,
        low.y,
        (low.x - columns.centre[0]) * columns.per_step,
        (high.x - low.x) * columns.per_step / (high.y - low.y),
    )


cdef int settle(const Axis* columns, const Side* side, double y, int index) noexcept nogil:
    while index > 0 and not is_west(side, columns.centre[index - 1], y):
        index -= 1
    while index < columns.size and is_west(side, columns.centre[index], y):
        index += 1
    return index


cdef inline bint is_west(const Side* side, double x, double y) noexcept nogil:
    return orientation(side.low[0], side.high[0], Point(x, y)) > 0


cdef inline int32_t first_cell(const Scan* scan, int row) noexcept nogil:
    return (scan.rows.size - 1 - row) * scan.columns.size


cdef inline void add_burst(
    const Scan* scan, Py_ssize_t place, int32_t triangle, int row, int column
) noexcept nogil:
    """Cells past the end of a span are wrong, and the next span overwrites them."""
    cdef double[BURST] x
    cdef double y = scan.rows.centre[row]
    cdef const double* centre = scan.columns.centre + column
    cdef int32_t cell = first_cell(scan, row) + column
    cdef Py_ssize_t k
    for k in range(BURST):
        x[k] = centre[k]
    for k in range(BURST):
        scan.x[place + k] = x[k]
    for k in range(BURST):
        scan.y[place + k] = y
    for k in range(BURST):
        scan.triangle[place + k] = triangle
    for k in range(BURST):
        scan.cell[place + k] = cell + <int32_t>k


cdef inline bint set_outline(const Scan* scan, int32_t triangle, Outline* outline) noexcept nogil:
    """Return whether the triangle's box holds any centre."""
    cdef const int32_t* corner = scan.mesh.vertex + 3 * triangle
    cdef Point a = scan.mesh.point[corner[0]], b = scan.mesh.point[corner[1]]
    cdef Point c = scan.mesh.point[corner[2]]
    outline.triangle = triangle
    outline.first_row = first_from(&scan.rows, min(a.y, b.y, c.y))
    outline.stop_row = first_from(&scan.rows, max(a.y, b.y, c.y))
    return (
        (outline.first_row < outline.stop_row)
        & (max(a.x, b.x, c.x) >= scan.columns.centre[0])
        & (min(a.x, b.x, c.x) <= scan.columns.centre[scan.columns.size - 1])
    )


cdef inline void set_sides(const Scan* scan, Outline* outline) noexcept nogil:
    cdef const int32_t* corner = scan.mesh.vertex + 3 * outline.triangle
    cdef const Point* ring[5]
    ring[0] = ring[3] = scan.mesh.point + corner[0]
    ring[1] = ring[4] = scan.mesh.point + corner[1]
    ring[2] = scan.mesh.point + corner[2]
    cdef int south = ring[1].y < ring[0].y
    south += (2 - south) * (ring[2].y < ring[south].y)
    cdef int east = south + 1, west = south + 2, east_turns = ring[east].y < ring[west].y
    outline.east_turns = east_turns
    outline.side[0] = side_of(&scan.columns, ring[south], ring[west])
    outline.side[1] = side_of(&scan.columns, ring[south], ring[east])
    outline.side[2] = side_of(&scan.columns, ring[west - east_turns], ring[east + east_turns])


cdef inline double crossing(Side side, double y) noexcept nogil:
    return side.column + (y - side.y) * side.columns_per_y


cdef inline void start_spans(
    const Outline* outline, const double* centre, int row, Spans* spans, Py_ssize_t place
) noexcept nogil:
    """Rows past the outline's last are wrong, and the next outline overwrites them."""
    cdef Side west = outline.side[0], upper_west = outline.side[2 - 2 * outline.east_turns]
    cdef Side east = outline.side[1], upper_east = outline.side[1 + outline.east_turns]
    cdef int32_t triangle = outline.triangle
    cdef double y
    cdef Py_ssize_t k
    for k in range(ROWS):
        y = centre[k]
        spans.line[0][place + k] = crossing(west, y)
        spans.line[1][place + k] = crossing(upper_west, y)
        spans.line[2][place + k] = crossing(east, y)
        spans.line[3][place + k] = crossing(upper_east, y)
        spans.triangle[place + k], spans.row[place + k] = triangle, row + <int>k


cdef inline bint round_spans(Axis columns, Spans* spans, int count) noexcept nogil:
    """Find each span's columns, and return whether any is in doubt.

    Beyond its ends a side runs outside the triangle, so the inner of two is the one in force. The
    first of the two is NaN on a row that it lies in, and then loses.
    """
    cdef double a, b
    cdef bint west_doubtful, east_doubtful
    cdef int k, doubts = 0
    for k in range(count):
        a, b = spans.line[0][k], spans.line[1][k]
        spans.first[k] = round_up(&columns, a if a > b else b, &west_doubtful)
        a, b = spans.line[2][k], spans.line[3][k]
        spans.stop[k] = round_up(&columns, a if a < b else b, &east_doubtful)
        spans.doubts[k] = west_doubtful + 2 * east_doubtful
        doubts |= spans.doubts[k]
    return doubts != 0


cdef void settle_spans(
    const Scan* scan, const Outline* outline, Spans* spans, int count
) noexcept nogil:
    cdef const Side* side
    cdef double y
    cdef int k
    for k in range(count):
        while outline.triangle != spans.triangle[k]:
            outline += 1
        y = scan.rows.centre[spans.row[k]]
        if spans.doubts[k] & 1:
            side = &outline.side[2 * (y >= outline.side[0].high.y)]
            spans.first[k] = settle(&scan.columns, side, y, spans.first[k])
        if spans.doubts[k] & 2:
            side = &outline.side[1 + (y >= outline.side[1].high.y)]
            spans.stop[k] = settle(&scan.columns, side, y, spans.stop[k])


cdef void add_spans(Scan* scan, const Outline* outlines, Spans* spans, int count) noexcept nogil:
    if round_spans(scan.columns, spans, count):
        settle_spans(scan, outlines, spans, count)
    cdef Scan out = scan[0]  # a copy, which the compiler can keep in registers
    cdef int32_t triangle
    cdef int row, first, length, done
    cdef Py_ssize_t k
    for k in range(count):
        triangle, row, first = spans.triangle[k], spans.row[k], spans.first[k]
        length, done = max(spans.stop[k] - first, 0), BURST
        add_burst(&out, out.size, triangle, row, first)
        while done < length:
            add_burst(&out, out.size + done, triangle, row, first + done)
            done += BURST
        out.size += length
    scan.size = out.size


cdef inline void add_outlines(Scan* scan, const Outline* outlines, int count) noexcept nogil:
    cdef Spans spans
    cdef int k, row, stop
    cdef Py_ssize_t size = 0
    for k in range(count):
        row, stop = outlines[k].first_row, outlines[k].stop_row
        while row < stop:
            start_spans(&outlines[k], scan.rows.centre + row, row, &spans, size)
            size += min(<int>ROWS, stop - row)
            row += ROWS
            if size >= SPANS:
                add_spans(scan, outlines, &spans, size)
                size = 0
    add_spans(scan, outlines, &spans, size)


cdef int add_triangles(Scan* scan, Py_ssize_t first, Py_ssize_t stop) except -1 nogil:
    """Each stage is done for a whole batch, so a mispredicted branch does not wait for memory."""
    cdef Outline[BATCH] outlines
    cdef int k, count
    while first < stop:
        count = 0
        fetch_ahead(scan.mesh.point, sizeof(Point), first // 2, (first + BATCH) // 2)
        while first < stop and count < BATCH:
            if scan.kind[first] == SOLID:
                count += set_outline(scan, first, &outlines[count])
            first += 1
        for k in range(count):
            set_sides(scan, &outlines[k])
        add_outlines(scan, outlines, count)
        spend(&scan.work, count * (20 + scan.rows.size))
    return 0


cdef int add_beside_edge(Scan* scan, int32_t edge, uint8_t* decided, Stack* seen) except -1 nogil:
    """Find owners for the undecided centres that may be within reach of an edge."""
    cdef Point low = scan.mesh.point[scan.mesh.vertex[edge]]
    cdef Point high = scan.mesh.point[scan.mesh.vertex[following(edge)]]
    if high.y < low.y:
        low, high = high, low
    cdef double y, entry, leave, margin = scan.margin
    cdef int row, column
    cdef Point centre
    cdef int32_t owner, near = triangle_of(edge)
    for row in range(
        first_from(&scan.rows, low.y - margin), first_from(&scan.rows, high.y + margin)
    ):
        spend(&scan.work, 10)
        y, entry, leave = scan.rows.centre[row], low.x, high.x
        if y - margin > low.y:
            entry = low.x + (high.x - low.x) * min(1, (y - margin - low.y) / (high.y - low.y))
        if y + margin < high.y:
            leave = low.x + (high.x - low.x) * max(0, (y + margin - low.y) / (high.y - low.y))
        for column in range(
            first_from(&scan.columns, min(entry, leave) - margin),
            first_from(&scan.columns, max(entry, leave) + margin),
        ):
            if not decided[first_cell(scan, row) + column]:
                decided[first_cell(scan, row) + column] = True
                centre = Point(scan.columns.centre[column], y)
                owner = owner_of(&scan.mesh, scan.kind, centre, &near, margin, seen, &scan.work)
                if owner != NOWHERE:
                    add_burst(scan, scan.size, owner, row, column)
                    scan.size += 1
    return 0


cdef int add_rim(Scan* scan, int32_t triangle, uint8_t* decided, Stack* seen) except -1 nogil:
    cdef int32_t edge
    for edge in range(3 * triangle, 3 * triangle + 3):
        if scan.kind[triangle] == SLIVER or scan.kind[triangle_of(scan.mesh.twin[edge])] != SOLID:
            add_beside_edge(scan, edge, decided, seen)
    return 0


def scan(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] kind, double margin, const Py_ssize_t[:, ::1] ranges,
    const double[::1] columns, const double[::1] rows, uint8_t[::1] decided,
    double[::1] x, double[::1] y, int32_t[::1] triangle, int32_t[::1] cell,
):
    """List the centres owned by the `ranges` of triangles, and return how many there are.

    `columns`, `rows` and the four outputs have PADDING spare items. `decided` has a zero for each
    cell. Cells are numbered from the north-west.
    """
    cdef Scan state = Scan(
        mesh_of(xy, vertex, twin),
        &kind[0],
        axis_of(&columns[0], columns.shape[0] - ROWS, margin),
        axis_of(&rows[0], rows.shape[0] - ROWS, margin),
        margin, &x[0], &y[0], &triangle[0], &cell[0], 0, 0,
    )
    cdef Stack seen = Stack(NULL, 0, 0)
    cdef Py_ssize_t k, each
    try:
        with nogil:
            for k in range(ranges.shape[0]):
                add_triangles(&state, ranges[k, 0], ranges[k, 1])
            if state.size < decided.shape[0]:
                for k in range(state.size):
                    decided[cell[k]] = True
                for k in range(ranges.shape[0]):
                    for each in range(ranges[k, 0], ranges[k, 1]):
                        if kind[each] != VOID:
                            add_rim(&state, each, &decided[0], &seen)
    finally:
        free(seen.item)
    return state.size


def scatter(const Bits[::1] values, const int32_t[::1] cell, Bits[::1] block):
    """block[cell] = values, without NumPy's check of each index."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(cell.shape[0]):
            block[cell[k]] = values[k]
