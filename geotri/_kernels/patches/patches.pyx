"""Evaluate triangular patches. Each is set up once for a run of samples in its triangle."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from geotri._kernels.patches.frame cimport Frame, Weights, frame_of, slope_from, weights_at
from geotri._kernels.patches.control_net cimport Field, Net, fetch_values_ahead, field_of, set_net
from geotri._kernels.mesh.topology cimport Mesh, Point, mesh_of

cdef enum:
    LANES = 8  # samples computed at a time, in a loop that the compiler vectorises
    RUNS = 32

cdef enum Form:
    SQUARED_BLEND
    LINEAR_BLEND
    SPLIT

FORMS = {"squared": SQUARED_BLEND, "linear": LINEAR_BLEND, "split": SPLIT}

ctypedef struct Patch:  # the ordinates, as heights above corner 0
    Frame frame
    double base
    double z[3]
    double ahead[3]
    double behind[3]
    double inner[3]  # along the edge that starts at each corner
    double spoke[3]  # Clough-Tocher: a third of the way from each corner to the centroid
    double hub[3]  # and two thirds
    double centre

ctypedef struct Derivatives:  # by l0, l1 and l2
    double by[3]


cdef inline void set_patch(
    Patch* patch, const Field* field, const double* inner, int32_t triangle, Form form
) noexcept nogil:
    cdef Net net
    cdef int k
    patch.frame = frame_of(&field.mesh, triangle)
    set_net(&net, field, patch.frame.edge[0])
    patch.base = net.z[0]
    for k in range(3):
        patch.z[k] = net.z[k] - patch.base
        patch.ahead[k] = patch.z[k] + net.ahead[k]
        patch.behind[k] = patch.z[k] + net.behind[k]
        patch.inner[k] = inner[patch.frame.edge[k]] - patch.base
    if form == SPLIT:
        for k in range(3):
            patch.spoke[k] = (patch.z[k] + patch.ahead[k] + patch.behind[k]) / 3
            patch.hub[k] = (patch.spoke[k] + patch.inner[k] + patch.inner[(k + 2) % 3]) / 3
        patch.centre = (patch.hub[0] + patch.hub[1] + patch.hub[2]) / 3


cdef inline double corner_terms(
    const Patch* patch, int k, double own, double ahead, double behind
) noexcept nogil:
    return own * own * (own * patch.z[k] + 3 * (ahead * patch.ahead[k] + behind * patch.behind[k]))


cdef inline double boundary_terms(const Patch* patch, Weights at) noexcept nogil:
    return (
        corner_terms(patch, 0, at.l0, at.l1, at.l2)
        + corner_terms(patch, 1, at.l1, at.l2, at.l0)
        + corner_terms(patch, 2, at.l2, at.l0, at.l1)
    )


cdef inline double blend_weight(double a, double b, Form form) noexcept nogil:
    return (a * b) * (a * b) if form == SQUARED_BLEND else fabs(a * b)


cdef inline double blended_value(const Patch* patch, Weights at, Form form) noexcept nogil:
    cdef double w0 = blend_weight(at.l0, at.l1, form)
    cdef double w1 = blend_weight(at.l1, at.l2, form)
    cdef double w2 = blend_weight(at.l2, at.l0, form)
    # At a corner all weights vanish; the tiny term turns that 0/0 into its limit, 0.
    cdef double inner = (
        (w0 * patch.inner[0] + w1 * patch.inner[1] + w2 * patch.inner[2]) / (w0 + w1 + w2 + 1e-300)
    )
    return boundary_terms(patch, at) + 6 * at.l0 * at.l1 * at.l2 * inner


cdef inline double split_value(const Patch* patch, Weights at) noexcept nogil:
    """One formula serves the three thirds: the weight of the corner not in a third is 0."""
    cdef double least = at.l0 if at.l0 < at.l1 else at.l1
    least = least if least < at.l2 else at.l2
    cdef double a = at.l0 - least, b = at.l1 - least, c = at.l2 - least, m = 3 * least
    return boundary_terms(patch, Weights(a, b, c)) + m * (
        3 * (a * a * patch.spoke[0] + b * b * patch.spoke[1] + c * c * patch.spoke[2])
        + 6 * (a * b * patch.inner[0] + b * c * patch.inner[1] + c * a * patch.inner[2])
        + m * (3 * (a * patch.hub[0] + b * patch.hub[1] + c * patch.hub[2]) + m * patch.centre)
    )


cdef inline double value_at(const Patch* patch, double x, double y, Form form) noexcept nogil:
    cdef Weights at = weights_at(&patch.frame, x, y)
    if form == SPLIT:
        return patch.base + split_value(patch, at)
    return patch.base + blended_value(patch, at, form)


cdef inline Derivatives boundary_derivatives(const Patch* patch, const double* u) noexcept nogil:
    cdef Derivatives d
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        d.by[i] = 3 * (
            u[i] * (u[i] * patch.z[i] + 2 * (u[j] * patch.ahead[i] + u[k] * patch.behind[i]))
            + u[j] * u[j] * patch.behind[j] + u[k] * u[k] * patch.ahead[k]
        )
    return d


cdef inline Derivatives blended_derivatives(
    const Patch* patch, Weights at, Form form
) noexcept nogil:
    cdef double[3] u = [at.l0, at.l1, at.l2]
    cdef double[3] weight
    cdef double total = 1e-300, inner = 0, pull, power = 2 if form == SQUARED_BLEND else 1
    cdef int i, k
    for i in range(3):
        weight[i] = blend_weight(u[i], u[(i + 1) % 3], form)
        total += weight[i]
        inner += weight[i] * patch.inner[i]
    inner /= total
    cdef Derivatives d = boundary_derivatives(patch, u)
    for i in range(3):
        k = (i + 2) % 3
        pull = weight[i] * (patch.inner[i] - inner) + weight[k] * (patch.inner[k] - inner)
        d.by[i] += 6 * u[(i + 1) % 3] * u[k] * (inner + power * pull / total)
    return d


cdef inline Derivatives split_derivatives(const Patch* patch, Weights at) noexcept nogil:
    cdef double[3] u = [at.l0, at.l1, at.l2]
    cdef int i, j, k, absent = u[1] < u[0]
    absent = 2 if u[2] < u[absent] else absent
    cdef double least = u[absent], m = 3 * least, by_m = 3 * m * m * patch.centre
    for i in range(3):
        u[i] -= least
    cdef Derivatives d = boundary_derivatives(patch, u)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        d.by[i] += 6 * m * (u[i] * patch.spoke[i] + u[j] * patch.inner[i] + u[k] * patch.inner[k])
        d.by[i] += 3 * m * m * patch.hub[i]
        by_m += 3 * u[i] * (u[i] * patch.spoke[i] + 2 * (u[j] * patch.inner[i] + m * patch.hub[i]))
    d.by[absent] = 3 * by_m - d.by[(absent + 1) % 3] - d.by[(absent + 2) % 3]
    return d


cdef inline void fill_lanes(
    const Patch* patch, Form form, const double* x, const double* y, double* out
) noexcept nogil:
    cdef double[LANES] value
    cdef int lane
    if form == SQUARED_BLEND:  # with a constant form, each loop is free of branches
        for lane in range(LANES):
            value[lane] = value_at(patch, x[lane], y[lane], SQUARED_BLEND)
    elif form == LINEAR_BLEND:
        for lane in range(LANES):
            value[lane] = value_at(patch, x[lane], y[lane], LINEAR_BLEND)
    else:
        for lane in range(LANES):
            value[lane] = value_at(patch, x[lane], y[lane], SPLIT)
    for lane in range(LANES):
        out[lane] = value[lane]


cdef inline Py_ssize_t find_runs(
    const int32_t* triangle, Py_ssize_t size, Py_ssize_t* start
) noexcept nogil:
    """From start[0], list where up to RUNS runs of one triangle start, and where the last ends."""
    cdef Py_ssize_t runs = 1, place = start[0] + 1
    while place < size and runs <= RUNS:
        start[runs] = place
        runs += triangle[place] != triangle[place - 1]
        place += 1
    if runs > RUNS:
        return RUNS
    start[runs] = size
    return runs


def cubic_values(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const double[::1] z, const double[:, ::1] gradient,
    const double[::1] inner, Form form,
    const double[::1] x, const double[::1] y, const int32_t[::1] triangle, double[::1] out,
):
    cdef Field field = field_of(xy, vertex, twin, constraint, z, gradient)
    cdef Patch[RUNS] patch
    cdef Py_ssize_t[RUNS + 1] start
    cdef Py_ssize_t run, runs, place, size = out.shape[0]
    start[0] = 0
    with nogil:
        # Setting up many patches before using any lets their waits for memory overlap.
        while start[0] < size:
            runs = find_runs(&triangle[0], size, start)
            place = triangle[start[0]] // 2
            fetch_values_ahead(&field, &inner[0], place, place + RUNS // 2)
            for run in range(runs):
                set_patch(&patch[run], &field, &inner[0], triangle[start[run]], form)
            for run in range(runs):
                place = start[run]
                while place < start[run + 1] and place + LANES <= size:
                    # Lanes past the end of the run are wrong, and the next run overwrites them.
                    fill_lanes(&patch[run], form, &x[place], &y[place], &out[place])
                    place += LANES
                for place in range(place, start[run + 1]):
                    out[place] = value_at(&patch[run], x[place], y[place], form)
            start[0] = start[runs]


def cubic_gradients(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const uint8_t[::1] constraint, const double[::1] z, const double[:, ::1] gradient,
    const double[::1] inner, Form form,
    const double[::1] x, const double[::1] y, const int32_t[::1] triangle, double[:, ::1] out,
):
    cdef Field field = field_of(xy, vertex, twin, constraint, z, gradient)
    cdef Patch patch
    cdef Weights at
    cdef Derivatives d
    cdef Point slope
    cdef Py_ssize_t k
    memset(&patch, 0, sizeof(patch))
    with nogil:
        for k in range(out.shape[0]):
            if k == 0 or triangle[k] != triangle[k - 1]:
                set_patch(&patch, &field, &inner[0], triangle[k], form)
            at = weights_at(&patch.frame, x[k], y[k])
            if form == SPLIT:
                d = split_derivatives(&patch, at)
            else:
                d = blended_derivatives(&patch, at, form)
            slope = slope_from(&patch.frame, d.by[0], d.by[1], d.by[2])
            out[k, 0], out[k, 1] = slope.x, slope.y


def plane_values(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const double[::1] z, const double[::1] x, const double[::1] y, const int32_t[::1] triangle,
    double[::1] out,
):
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Frame frame
    cdef Weights at
    cdef double base = 0, rise1 = 0, rise2 = 0
    cdef Py_ssize_t k
    with nogil:
        for k in range(out.shape[0]):
            if k == 0 or triangle[k] != triangle[k - 1]:
                frame = frame_of(&mesh, triangle[k])
                base = z[vertex[frame.edge[0]]]
                rise1, rise2 = z[vertex[frame.edge[1]]] - base, z[vertex[frame.edge[2]]] - base
            at = weights_at(&frame, x[k], y[k])
            out[k] = base + (at.l1 * rise1 + at.l2 * rise2)


def plane_gradients(
    const double[:, ::1] xy, const int32_t[::1] vertex, const int32_t[::1] twin,
    const double[::1] z, const int32_t[::1] triangle, double[:, ::1] out,
):
    cdef Mesh mesh = mesh_of(xy, vertex, twin)
    cdef Frame frame
    cdef Point slope
    cdef Py_ssize_t k
    with nogil:
        for k in range(out.shape[0]):
            if k == 0 or triangle[k] != triangle[k - 1]:
                frame = frame_of(&mesh, triangle[k])
                slope = slope_from(
                    &frame,
                    z[vertex[frame.edge[0]]], z[vertex[frame.edge[1]]], z[vertex[frame.edge[2]]],
                )
            out[k, 0], out[k, 1] = slope.x, slope.y
