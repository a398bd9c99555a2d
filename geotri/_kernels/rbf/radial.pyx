"""Fit patches of radial basis functions, score them, and blend them with a partition of unity."""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort

from geotri._kernels.elementary cimport logarithm
from geotri._kernels.interrupt cimport spend
from geotri._kernels.rbf.basis cimport (
    CHUNK, POWER, Basis, Bump, Centre, Chunk, Patch, apply_basis, basis_of, lift,
    patch_gradients, patch_values, square_lags,
)
from geotri._kernels.search.blocks cimport Box, box_at
from geotri._kernels.rbf.sites cimport Site
from geotri._kernels.rbf.solver cimport (
    Settings, System, add_bumps, assemble, factorize, fit_patch, memory_for, set_cardinals,
    substitute, system_in, whiten,
)
from geotri._kernels.mesh.topology cimport Point, precedes, squared_distance

import numpy as np

cdef enum:
    LONGEST_RUN = 32
    FITS = 4  # a tile of so many fits by STRIP samples keeps its sums in registers
    STRIP = 16

# Consecutive samples that lie together, and so go down the tree of cells as one.
ctypedef struct Run:
    Box box
    int32_t start
    int32_t stop

ctypedef struct Slopes:
    Point weight_slope
    Point value_slope
    double value_rise  # along the third coordinate

ctypedef struct Blend:
    Basis basis
    const Box* support  # of each cell
    const int32_t* link  # a cell's first half, or else ~patch
    double ramp  # the part of a support's width over which its weight rises, at each side
    const Patch* patch
    const Centre* centre
    const Bump* bump
    const double* x
    const double* y
    const double* w  # or NULL
    double* weight  # the sums at each sample
    double* value
    Slopes* slopes  # or NULL
    Py_ssize_t work


cdef int by_place(const void* first, const void* second) noexcept nogil:
    return -1 if precedes((<const Centre*>first).at, (<const Centre*>second).at) else 1


def fit(
    basis,
    const double[:, ::1] sites,
    const int64_t[::1] starts,
    const int32_t[::1] inside,
    uint8_t[:, ::1] patches,
    double[:, ::1] centres,
    double[:, ::1] bumps,
    bint is_global,
):
    """Fit a patch to each list of sites. `centres` and `bumps` need a row for each site.

    The centres of a global fit come in (x, y) order, as `evaluate_together` sums them.
    """
    cdef Settings settings = Settings(basis_of(basis), basis.shape, basis.smoothing)
    cdef Py_ssize_t i, room = np.diff(starts).max() + 2
    cdef double[::1] memory = np.zeros(memory_for(room))
    cdef System system = system_in(&memory[0], room)
    cdef const Site* site = <const Site*>&sites[0, 0]
    cdef Centre* centre = <Centre*>&centres[0, 0]
    cdef Bump* bump = <Bump*>&bumps[0, 0]
    cdef Patch* patch = <Patch*>&patches[0, 0]
    with nogil:
        for i in range(inside.shape[0]):
            patch[i].centre = patch[i - 1].centre + patch[i - 1].centres if i else 0
            patch[i].bump = patch[i - 1].bump + patch[i - 1].bumps if i else 0
            patch[i].bumps = 0
            fit_patch(
                &settings, site + starts[i], starts[i + 1] - starts[i], &system, patch + i, centre
            )
            if is_global:
                qsort(centre, patch.centres, sizeof(Centre), by_place)
            if settings.smoothing == 0:
                add_bumps(
                    settings.basis, site + starts[i], inside[i], patch + i, centre, bump,
                    &system.work,
                )


def likelihood(
    basis,
    const double[:, ::1] places,
    const double[:, ::1] columns,
    const int64_t[::1] starts,
    double[:, :, ::1] products,
):
    """Take the basis, plus an unknown constant, for the covariance within each window.

    Return the logarithm of the determinant, which is infinite if a system is singular, and fill
    `products` with each window's inner products of the whitened `columns`. The rows of `places`
    are x, y and the third coordinate.
    """
    cdef Settings settings = Settings(basis_of(basis), basis.shape, basis.smoothing)
    cdef Py_ssize_t window, first, n, i, j, k, room = 3
    for window in range(products.shape[0]):
        room = max(room, starts[window + 1] - starts[window])
    cdef double[::1] memory = np.zeros(memory_for(room))
    cdef double[:, ::1] white = np.empty((columns.shape[0], room))
    cdef System system = system_in(&memory[0], room)
    cdef double pivot, total, determinant = 0
    with nogil:
        for window in range(products.shape[0]):
            first = starts[window]
            n = starts[window + 1] - first
            system.size, system.anchors = n, 1
            for i in range(n):
                system.x[i], system.y[i] = places[0, first + i], places[1, first + i]
                system.w[i], system.weight[i] = places[2, first + i], 0
                system.nugget[i] = settings.smoothing
            set_cardinals(&system)
            assemble(&system, settings.basis, 1 / (settings.shape * settings.shape), 0)
            factorize(&system)
            for i in range(1, n):
                pivot = system.matrix[i * system.stride + i]
                determinant += 2 * logarithm(pivot) if pivot > 0 else INFINITY
            for j in range(columns.shape[0]):
                whiten(&system, &columns[j, first], &white[j, 0])
                for k in range(j + 1):
                    total = 0
                    for i in range(1, n):
                        total += white[j, i] * white[k, i]
                    products[window, j, k] = products[window, k, j] = total
    return determinant


def linear_shares(
    const double[:, ::1] xy,
    const int32_t[:, ::1] near,
    const double[:, ::1] places,
    double[:, ::1] shares,
):
    """Find each point's share in the value at a place, by a linear basis fit to those `near` it.

    The points near a place are listed with the farthest last.
    """
    cdef Basis basis = Basis(POWER, 1, False, Point(1, 0), Point(0, 1))
    cdef Py_ssize_t place, i, n = near.shape[1]
    cdef double[::1] memory = np.zeros(memory_for(n))
    cdef System system = system_in(&memory[0], n)
    cdef const Point* point = <const Point*>&xy[0, 0]
    cdef double scale
    cdef Point at
    system.size, system.anchors = n, 1
    with nogil:
        for place in range(places.shape[0]):
            at = Point(places[place, 0], places[place, 1])
            scale = 1 / squared_distance(point[near[place, n - 1]], at)
            for i in range(n):
                system.x[i], system.y[i] = point[near[place, i]].x, point[near[place, i]].y
                system.nugget[i] = 1e-12  # lets twin points share their part
            set_cardinals(&system)
            assemble(&system, basis, scale, 0)
            factorize(&system)
            # The anchor starts with the whole share, and the weights move it to the others.
            for i in range(n):
                system.z[i] = -sqrt(scale * squared_distance(point[near[place, i]], at))
                system.z[i] -= system.matrix[i]
            substitute(&system)
            system.weight[0] += 1
            for i in range(n):
                shares[place, i] = system.weight[i]


cdef inline double fade(
    double at, double low, double high, double ramp, double* slope
) noexcept nogil:
    """A weight that is 0 at both ends, 1 in the middle, and twice differentiable."""
    cdef double rate = 1 / (ramp * (high - low))
    cdef double t = min(1.0, min(at - low, high - at) * rate)
    slope[0] = 30 * t * t * (1 - t) * (1 - t) * (rate if at - low < high - at else -rate)
    return t * t * t * (10 + t * (6 * t - 15))


cdef int add_patch(Blend* blend, int32_t cell, const int32_t* samples, int count) except -1 nogil:
    cdef const Patch* patch = blend.patch + ~blend.link[cell]
    cdef Box box = blend.support[cell]
    cdef Chunk chunk
    cdef Slopes* sums
    cdef Point rise
    cdef double across, up, weight
    cdef int i
    spend(&blend.work, 5 * count * (patch.centres + patch.bumps))
    chunk.size = count
    for i in range(count):
        chunk.x[i], chunk.y[i] = blend.x[samples[i]], blend.y[samples[i]]
        chunk.w[i] = blend.w[samples[i]] if blend.w else 0
    patch_values(blend.basis, patch, blend.centre, blend.bump, &chunk)
    if blend.slopes:
        patch_gradients(blend.basis, patch, blend.centre, blend.bump, &chunk)
    for i in range(count):
        across = fade(chunk.x[i], box.low.x, box.high.x, blend.ramp, &rise.x)
        up = fade(chunk.y[i], box.low.y, box.high.y, blend.ramp, &rise.y)
        weight = across * up
        blend.weight[samples[i]] += weight
        blend.value[samples[i]] += weight * chunk.z[i]
        if blend.slopes:
            sums = blend.slopes + samples[i]
            sums.weight_slope.x += rise.x * up
            sums.weight_slope.y += rise.y * across
            sums.value_slope.x += rise.x * up * chunk.z[i] + weight * chunk.dx[i]
            sums.value_slope.y += rise.y * across * chunk.z[i] + weight * chunk.dy[i]
            sums.value_rise += weight * chunk.dw[i]
    return 0


cdef inline bint overlap(Box a, Box b) noexcept nogil:
    return (a.low.x < b.high.x) & (b.low.x < a.high.x) & (a.low.y < b.high.y) & (b.low.y < a.high.y)


cdef inline Box sample_box(const Blend* blend, int32_t sample) noexcept nogil:
    return box_at(Point(blend.x[sample], blend.y[sample]))


cdef int add_leaf(Blend* blend, int32_t cell, const Run* runs, int count) except -1 nogil:
    cdef int32_t samples[CHUNK]
    cdef Box support = blend.support[cell]
    cdef int32_t i, sample, kept = 0
    for i in range(count):
        for sample in range(runs[i].start, runs[i].stop):
            samples[kept] = sample
            kept += overlap(support, sample_box(blend, sample))
            if kept == CHUNK:
                add_patch(blend, cell, samples, kept)
                kept = 0
    return add_patch(blend, cell, samples, kept) if kept else 0


cdef int add_cell(Blend* blend, int32_t cell, Run* runs, int count) except -1 nogil:
    """Move the runs that meet the cell's support to the front, and hand them to its patches."""
    cdef int32_t i, kept = 0, link = blend.link[cell]
    for i in range(count):
        if overlap(blend.support[cell], runs[i].box):
            runs[i], runs[kept] = runs[kept], runs[i]
            kept += 1
    if link < 0:
        add_leaf(blend, cell, runs, kept)
    elif kept:
        add_cell(blend, link, runs, kept)
        add_cell(blend, link + 1, runs, kept)
    return 0


cdef inline double off_centre(Box box, Point at) noexcept nogil:
    cdef Point centre = Point(0.5 * (box.low.x + box.high.x), 0.5 * (box.low.y + box.high.y))
    return squared_distance(centre, at)


cdef Run run_from(const Blend* blend, int32_t start, int32_t count) noexcept nogil:
    """Take samples for as long as they stay in the support of the first one's patch."""
    cdef Run run = Run(sample_box(blend, start), start, start + 1)
    cdef int32_t half, cell = 0
    cdef Point at = run.box.low
    while blend.link[cell] >= 0:
        half = blend.link[cell]
        cell = half + (
            off_centre(blend.support[half + 1], at) < off_centre(blend.support[half], at)
        )
    while run.stop < min(count, start + LONGEST_RUN):
        at = Point(blend.x[run.stop], blend.y[run.stop])
        if not (overlap(blend.support[cell], run.box) and overlap(blend.support[cell], box_at(at))):
            break
        run.box.low = Point(min(run.box.low.x, at.x), min(run.box.low.y, at.y))
        run.box.high = Point(max(run.box.high.x, at.x), max(run.box.high.y, at.y))
        run.stop += 1
    return run


def evaluate(
    basis,
    const double[:, ::1] supports,
    const int32_t[::1] links,
    double ramp,
    const uint8_t[:, ::1] patches,
    const double[:, ::1] centres,
    const double[:, ::1] bumps,
    const double[::1] x,
    const double[::1] y,
    const double[::1] w,
    double[::1] values,
    double[:, ::1] gradients,
):
    """Fill `values`, and `gradients` unless that is None. Given `w`, it has a third column."""
    cdef int32_t i = 0, runs = 0, count = x.shape[0]
    cdef uint8_t[::1] run_memory = np.empty(count * sizeof(Run), np.uint8), slope_memory
    cdef double[::1] weights = np.zeros(count)
    cdef Run* run = <Run*>&run_memory[0]
    cdef const Bump* bump = <const Bump*>&bumps[0, 0] if bumps.shape[0] else NULL
    cdef Blend blend = Blend(
        basis_of(basis), <const Box*>&supports[0, 0], &links[0], ramp,
        <const Patch*>&patches[0, 0], <const Centre*>&centres[0, 0], bump, &x[0], &y[0],
        NULL, &weights[0], &values[0], NULL, 0,
    )
    if w is not None:
        blend.w = &w[0]
    if gradients is not None:
        slope_memory = np.zeros(count * sizeof(Slopes), np.uint8)
        blend.slopes = <Slopes*>&slope_memory[0]
    cdef const Slopes* sums
    with nogil:
        values[:] = 0
        while i < count:
            run[runs] = run_from(&blend, i, count)
            i = run[runs].stop
            runs += 1
        add_cell(&blend, 0, run, runs)
        for i in range(count):
            values[i] /= weights[i]
            if blend.slopes:
                sums = blend.slopes + i
                gradients[i, 0] = sums.value_slope.x - values[i] * sums.weight_slope.x
                gradients[i, 1] = sums.value_slope.y - values[i] * sums.weight_slope.y
                gradients[i, 0] /= weights[i]
                gradients[i, 1] /= weights[i]
                if blend.w:
                    gradients[i, 2] = sums.value_rise / weights[i]


cdef inline void add_terms(
    const double* terms, const double* weights, Py_ssize_t count, double* z
) noexcept nogil:
    """Add the weighted terms of `count` centres to a tile of FITS by STRIP."""
    cdef double sums[FITS][STRIP]
    cdef Py_ssize_t i, k, _j
    for i in range(STRIP):
        for k in range(FITS):
            sums[k][i] = z[k * STRIP + i]
    for _j in range(count):
        for i in range(STRIP):
            for k in range(FITS):
                sums[k][i] += weights[k * count] * terms[i]
        terms += STRIP
        weights += 1
    for i in range(STRIP):
        for k in range(FITS):
            z[k * STRIP + i] = sums[k][i]


def evaluate_together(
    basis,
    const uint8_t[:, ::1] patches,
    const double[:, ::1] places,
    weights,
    const double[::1] x,
    const double[::1] y,
    const int32_t[::1] chosen,
    double[:, ::1] values,
):
    """Fill the chosen columns of `values`, with a row for each global fit of one scale.

    A fit has a row of `weights`, which is 0 at the places that are not its centres. So with its
    bumps it gets the bits that `evaluate` gives it, while the costly terms are found once for all.
    """
    cdef Basis kind = basis_of(basis)
    cdef const Patch* patch = <const Patch*>&patches[0, 0]
    cdef Py_ssize_t fits = patches.shape[0], count = places.shape[0], work = 0
    cdef const double[:, ::1] weight = np.vstack([weights, np.zeros((-fits & (FITS - 1), count))])
    cdef double[:, ::1] terms = np.empty((count, STRIP))
    cdef double z[FITS * STRIP]
    cdef Py_ssize_t i, j, k, strip, size, tile
    cdef const int32_t* column
    cdef Patch own
    cdef Chunk at
    with nogil:
        for strip in range((chosen.shape[0] + STRIP - 1) // STRIP):
            spend(&work, count * (5 * STRIP + fits))
            column, size = &chosen[strip * STRIP], min(STRIP, chosen.shape[0] - strip * STRIP)
            for i in range(STRIP):
                j = column[min(i, size - 1)]
                at.x[i], at.y[i], at.w[i] = x[j], y[j], 0
            for j in range(count):
                square_lags(
                    kind, at.x, at.y, at.w, STRIP, Centre(Point(places[j, 0], places[j, 1]), 0, 0),
                    patch.scale, &terms[j, 0],
                )
            apply_basis(kind, &terms[0, 0], count * STRIP)
            for tile in range(weight.shape[0] // FITS):
                for k in range(FITS):
                    own = patch[min(tile * FITS + k, fits - 1)]
                    for i in range(STRIP):
                        z[k * STRIP + i] = (
                            own.tilt.x * (at.x[i] - own.origin.x)
                            + own.tilt.y * (at.y[i] - own.origin.y)
                        )
                add_terms(&terms[0, 0], &weight[tile * FITS, 0], count, z)
                for k in range(tile * FITS, min(tile * FITS + FITS, fits)):
                    for i in range(size):
                        values[k, column[i]] = z[k % FITS * STRIP + i] + patch[k].level


def lift_by_bumps(
    const double[:, ::1] bumps, const double[::1] x, const double[::1] y, double[::1] values
):
    cdef Py_ssize_t first = 0, size
    with nogil:
        while bumps.shape[0] and first < x.shape[0]:
            size = min(CHUNK, x.shape[0] - first)
            lift(
                <const Bump*>&bumps[0, 0], bumps.shape[0], &x[first], &y[first], size,
                &values[first],
            )
            first += size
