"""Scan conversion: list the cell centres of a window, triangle by triangle.

The result is what `locate` gives for each centre, at a fraction of the cost.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free

from geotri._kernels.locate cimport NOWHERE, SLIVER, SOLID, VOID, owner_of
from geotri._kernels.predicates cimport orientation
from geotri._kernels.stack cimport Stack
from geotri._kernels.topology cimport Mesh, Point, following, mesh_of, triangle_of

cdef enum:
    BURST = 4  # cells written at a time; a short span then costs no mispredicted branch

PADDING = BURST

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
    Py_ssize_t* cell
    Py_ssize_t size

ctypedef struct Side:  # an edge that runs north, with x counted in columns
    Point low
    Point high
    double column
    double columns_per_y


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


cdef inline Side side_of(const Axis* columns, Point low, Point high) noexcept nogil:
    return Side(
        low,
        high,
        (low.x - columns.centre[0]) * columns.per_step,
        (high.x - low.x) * columns.per_step / (high.y - low.y),
    )


cdef int settle(const Axis* columns, const Side* side, double y, int index) noexcept nogil:
    while index > 0 and orientation(side.low, side.high, Point(columns.centre[index - 1], y)) <= 0:
        index -= 1
    while (
        index < columns.size and orientation(side.low, side.high, Point(columns.centre[index], y)) > 0
    ):
        index += 1
    return index


cdef inline int first_column(const Axis* columns, const Side* side, double y) noexcept nogil:
    """The first column whose centre is not west of the side."""
    cdef bint doubtful
    cdef int index = round_up(
        columns, side.column + (y - side.low.y) * side.columns_per_y, &doubtful
    )
    return settle(columns, side, y, index) if doubtful else index


cdef inline Py_ssize_t first_cell(const Scan* scan, int row) noexcept nogil:
    return (scan.rows.size - 1 - row) * scan.columns.size


cdef inline void add_span(Scan* scan, int32_t triangle, int row, int first, int stop) noexcept nogil:
    cdef Py_ssize_t k, place = scan.size, cell = first_cell(scan, row)
    cdef double y = scan.rows.centre[row]
    cdef double[BURST] x
    scan.size += stop - first
    while True:
        for k in range(BURST):
            x[k] = scan.columns.centre[first + k]
        for k in range(BURST):
            scan.x[place + k] = x[k]
        for k in range(BURST):
            scan.y[place + k] = y
        for k in range(BURST):
            scan.triangle[place + k] = triangle
        for k in range(BURST):
            scan.cell[place + k] = cell + first + k
        first += BURST
        place += BURST
        if first >= stop:
            return


cdef inline void add_triangle(Scan* scan, int32_t triangle) noexcept nogil:
    cdef const int32_t* corner = scan.mesh.vertex + 3 * triangle
    cdef Point[5] ring
    ring[0] = ring[3] = scan.mesh.point[corner[0]]
    ring[1] = ring[4] = scan.mesh.point[corner[1]]
    ring[2] = scan.mesh.point[corner[2]]
    cdef int row = first_from(&scan.rows, min(ring[0].y, ring[1].y, ring[2].y))
    cdef int stop = first_from(&scan.rows, max(ring[0].y, ring[1].y, ring[2].y))
    if (
        (row == stop)
        | (max(ring[0].x, ring[1].x, ring[2].x) < scan.columns.centre[0])
        | (min(ring[0].x, ring[1].x, ring[2].x) > scan.columns.centre[scan.columns.size - 1])
    ):
        return
    cdef int lowest = ring[1].y < ring[0].y
    lowest += (2 - lowest) * (ring[2].y < ring[lowest].y)
    cdef Point south = ring[lowest], east = ring[lowest + 1], west = ring[lowest + 2]
    cdef int east_turns = east.y < west.y
    # The west side, the east side, and the one that takes over from whichever ends first.
    cdef Side[3] side
    side[0] = side_of(&scan.columns, south, west)
    side[1] = side_of(&scan.columns, south, east)
    side[2] = side_of(&scan.columns, ring[lowest + 2 - east_turns], ring[lowest + 1 + east_turns])
    cdef double y
    while row < stop:
        y = scan.rows.centre[row]
        add_span(
            scan,
            triangle,
            row,
            first_column(&scan.columns, &side[2 * (y >= west.y)], y),
            first_column(&scan.columns, &side[1 + (y >= east.y)], y),
        )
        row += 1


cdef int add_beside_edge(Scan* scan, int32_t edge, uint8_t* decided, Stack* seen) except -1 nogil:
    """Find owners for the undecided centres that may be within reach of an edge."""
    cdef Point low = scan.mesh.point[scan.mesh.vertex[edge]]
    cdef Point high = scan.mesh.point[scan.mesh.vertex[following(edge)]]
    if high.y < low.y:
        low, high = high, low
    cdef double y, entry, leave, margin = scan.margin
    cdef int row, column
    cdef int32_t owner, near = triangle_of(edge)
    for row in range(first_from(&scan.rows, low.y - margin), first_from(&scan.rows, high.y + margin)):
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
                owner = owner_of(
                    &scan.mesh, scan.kind, Point(scan.columns.centre[column], y), &near, margin, seen
                )
                if owner != NOWHERE:
                    add_span(scan, owner, row, column, column + 1)
    return 0


cdef int add_rim(Scan* scan, int32_t triangle, uint8_t* decided, Stack* seen) except -1 nogil:
    cdef int32_t edge
    for edge in range(3 * triangle, 3 * triangle + 3):
        if scan.kind[triangle] == SLIVER or scan.kind[triangle_of(scan.mesh.twin[edge])] != SOLID:
            add_beside_edge(scan, edge, decided, seen)
    return 0


def scan(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] kind, double margin, const Py_ssize_t[::1] boxes, int32_t per_box,
    const double[::1] columns, const double[::1] rows, uint8_t[::1] decided,
    double[::1] x, double[::1] y, int32_t[::1] triangle, Py_ssize_t[::1] cell,
):
    """List the centres owned by the triangles of `boxes`, and return how many there are.

    `columns` and the four outputs have PADDING spare items. `decided` has a zero for each cell.
    Cells are numbered from the north-west.
    """
    cdef Scan state = Scan(
        mesh_of(xy, vertex, twin),
        &kind[0],
        axis_of(&columns[0], columns.shape[0] - BURST, margin),
        axis_of(&rows[0], rows.shape[0], margin),
        margin, &x[0], &y[0], &triangle[0], &cell[0], 0,
    )
    cdef Stack seen = Stack(NULL, 0, 0)
    cdef Py_ssize_t k, each
    try:
        with nogil:
            for k in range(boxes.shape[0]):
                for each in range(boxes[k] * per_box, min((boxes[k] + 1) * per_box, kind.shape[0])):
                    if kind[each] == SOLID:
                        add_triangle(&state, each)
            if state.size < decided.shape[0]:
                for k in range(state.size):
                    decided[cell[k]] = True
                for k in range(boxes.shape[0]):
                    for each in range(
                        boxes[k] * per_box, min((boxes[k] + 1) * per_box, kind.shape[0])
                    ):
                        if kind[each] != VOID:
                            add_rim(&state, each, &decided[0], &seen)
    finally:
        free(seen.item)
    return state.size
