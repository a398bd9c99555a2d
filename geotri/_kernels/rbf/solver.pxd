# Fit one patch of radial basis functions.
#
# One to three anchor sites carry the polynomial part. Subtracting what they explain leaves a
# positive definite system in the other sites, which Cholesky solves without pivoting. A site
# that rounding cannot tell from those before it is passed over, and a bump meets it instead.

from libc.math cimport fabs, frexp, ldexp, pow, sqrt
from libc.stdint cimport uintptr_t

from geotri._kernels.rbf.basis cimport (
    CHUNK, GAUSSIAN, LANES, MULTIQUADRIC, POWER, THIN_PLATE, Basis, Bump, Centre, Chunk, Patch,
    apply_basis, patch_values, square_lags, whole_vectors
)
from geotri._kernels.elementary cimport exponential, logarithm
from geotri._kernels.interrupt cimport spend
from geotri._kernels.rbf.sites cimport Site
from geotri._kernels.mesh.topology cimport Point

cdef enum:
    VECTORS = 11  # how many a `System` needs beside its matrix
    PANEL = 4  # rows that are eliminated together

ctypedef struct Settings:
    Basis basis
    double shape  # 0 to take it from the spacing
    double smoothing

ctypedef struct System:
    Py_ssize_t size
    Py_ssize_t stride  # from row to row
    Py_ssize_t work
    int anchors  # they come first
    Point slope[3]  # of each anchor's cardinal polynomial
    double* cardinal[3]  # and its value at each site
    double* x
    double* y
    double* w
    double* z
    double* nugget
    double* noise  # a site with a smaller pivot is passed over
    double* weight
    double* mass
    double* matrix  # the upper triangle, row by row; loops run over into the rest, unread


cdef inline Py_ssize_t stride_for(Py_ssize_t sites) noexcept nogil:
    """Rows are an odd number of vectors apart, so that a column spreads over the cache."""
    return whole_vectors(sites) | LANES


cdef inline Py_ssize_t memory_for(Py_ssize_t sites) noexcept nogil:
    return stride_for(sites) * (sites + LANES + VECTORS) + LANES


cdef inline System system_in(double* memory, Py_ssize_t sites) noexcept nogil:
    """Lay out a system in `memory_for(sites)` zeros."""
    cdef System system
    cdef int k
    cdef Py_ssize_t room = stride_for(sites)
    memory += LANES - <uintptr_t>memory // sizeof(double) % LANES
    system.stride = room
    system.size = system.work = system.anchors = 0
    for k in range(3):
        system.slope[k] = Point(0, 0)
        system.cardinal[k] = memory + k * room
    system.x = memory + 3 * room
    system.y = memory + 4 * room
    system.z = memory + 5 * room
    system.nugget = memory + 6 * room
    system.noise = memory + 7 * room
    system.weight = memory + 8 * room
    system.mass = memory + 9 * room
    system.w = memory + 10 * room
    system.matrix = memory + VECTORS * room
    return system


cdef inline Centre centre_at(const System* system, Py_ssize_t site) noexcept nogil:
    return Centre(Point(system.x[site], system.y[site]), system.w[site], system.weight[site])


cdef inline void bring_forward(System* system, Py_ssize_t site) noexcept nogil:
    """Make a site the next anchor."""
    cdef int k = system.anchors
    system.x[k], system.x[site] = system.x[site], system.x[k]
    system.y[k], system.y[site] = system.y[site], system.y[k]
    system.w[k], system.w[site] = system.w[site], system.w[k]
    system.z[k], system.z[site] = system.z[site], system.z[k]
    system.mass[k], system.mass[site] = system.mass[site], system.mass[k]
    system.anchors += 1


cdef inline void add_anchor(System* system, double reach) noexcept nogil:
    """Choose a site well off the anchors so far, yet about `reach` away: far ones cost digits."""
    cdef Py_ssize_t i, best = 0
    cdef double dx, dy, length2, offset2, score, top = 0
    cdef double bx = system.x[1] - system.x[0], by = system.y[1] - system.y[0]
    for i in range(system.anchors, system.size):
        dx, dy = system.x[i] - system.x[0], system.y[i] - system.y[0]
        length2 = offset2 = dx * dx + dy * dy
        if system.anchors == 2:
            offset2 = (bx * dy - by * dx) * (bx * dy - by * dx) / (bx * bx + by * by)
        score = sqrt(offset2) / (reach * reach + length2)
        if score > top and offset2 > 1e-14 * length2:
            best, top = i, score
    if best:
        bring_forward(system, best)


cdef inline void set_cardinals(System* system) noexcept nogil:
    cdef Point a = Point(0, 0), b = Point(0, 0)
    cdef double divisor
    cdef Py_ssize_t i, k
    system.slope[1] = system.slope[2] = a
    if system.anchors > 1:  # two if all sites are in line: the patch is then level across it
        a = Point(system.x[1] - system.x[0], system.y[1] - system.y[0])
        divisor = a.x * a.x + a.y * a.y
        system.slope[1] = Point(a.x / divisor, a.y / divisor)
    if system.anchors > 2:
        b = Point(system.x[2] - system.x[0], system.y[2] - system.y[0])
        divisor = a.x * b.y - a.y * b.x
        system.slope[1] = Point(b.y / divisor, -b.x / divisor)
        system.slope[2] = Point(-a.y / divisor, a.x / divisor)
    for i in range(system.size):
        for k in range(1, 3):
            system.cardinal[k][i] = (
                system.slope[k].x * (system.x[i] - system.x[0])
                + system.slope[k].y * (system.y[i] - system.y[0])
            )
        system.cardinal[0][i] = 1 - system.cardinal[1][i] - system.cardinal[2][i]


cdef inline int assemble(System* system, Basis basis, double scale, double floor) except -1 nogil:
    """Fill the matrix. The anchors' rows are whole; the others lose what the anchors explain."""
    cdef Py_ssize_t i, j, k, first, n = system.size, stop = whole_vectors(n)
    cdef double* row
    cdef const double* anchor
    cdef const double* cardinal
    cdef double own, rest
    for i in range(n):
        row = system.matrix + i * system.stride
        spend(&system.work, 10 * (n - i))
        first = 0 if i < system.anchors else i & -LANES
        square_lags(
            basis, system.x + first, system.y + first, system.w + first, stop - first,
            centre_at(system, i), scale, row + first,
        )
        apply_basis(basis, row + first, stop - first)
        row[i] += system.nugget[i]
        if i < system.anchors:
            continue
        system.noise[i] = fabs(row[i])
        for k in range(system.anchors):
            anchor, cardinal = system.matrix + k * system.stride, system.cardinal[k]
            own, rest = cardinal[i], anchor[i]
            for j in range(system.anchors):
                rest -= system.cardinal[j][i] * anchor[j]
            for j in range(first, stop):
                row[j] -= own * anchor[j] + rest * cardinal[j]
            system.noise[i] += fabs(own * anchor[i]) + fabs(own * rest)
        system.noise[i] = max(1e-13 * system.noise[i], floor)
    return 0


cdef inline void eliminate_tile(
    System* system, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t row, Py_ssize_t column
) noexcept nogil:
    """Take some finished rows off a tile of PANEL by LANES, whose sums stay in registers."""
    cdef Py_ssize_t stride = system.stride
    cdef const double* factors = system.matrix + first * stride + row
    cdef const double* above = system.matrix + first * stride + column
    cdef double* tile = system.matrix + row * stride + column
    cdef double sums[PANEL][LANES]
    cdef Py_ssize_t i, j, _k
    for j in range(LANES):
        for i in range(PANEL):
            sums[i][j] = 0
    for _k in range(first, stop):
        for j in range(LANES):
            for i in range(PANEL):
                sums[i][j] += factors[i] * above[j]
        factors += stride
        above += stride
    for i in range(PANEL):
        for j in range(LANES):
            tile[i * stride + j] -= sums[i][j]


cdef inline int factorize(System* system) except -1 nogil:
    """Replace the matrix by U, where it equals U'U. A site passed over gets a row of zeros."""
    cdef Py_ssize_t i, j, k, first, n = system.size, stride = system.stride
    cdef Py_ssize_t top = system.anchors, stop = whole_vectors(n)
    cdef double* row
    cdef const double* u
    cdef double factor
    for i in range(system.anchors, n):
        row, first = system.matrix + i * stride, i & -LANES
        spend(&system.work, i * (n - i) // 8)
        if i == first:  # a column of tiles at a time, while the rows above it are in the cache
            for j in range(first // LANES, stop // LANES):
                for k in range(LANES // PANEL):
                    eliminate_tile(system, system.anchors, i, i + k * PANEL, j * LANES)
            top = i
        elif i % PANEL == 0:
            for j in range(first // LANES, stop // LANES):
                eliminate_tile(system, top, i, i, j * LANES)
            top = i
        for k in range(top, i):
            u = system.matrix + k * stride
            factor = u[i]
            for j in range(first, stop):
                row[j] -= factor * u[j]
        factor = 1 / sqrt(row[i]) if row[i] > system.noise[i] else 0
        for j in range(first, stop):
            row[j] *= factor
    return 0


cdef inline void whiten(const System* system, const double* z, double* weight) noexcept nogil:
    """Solve U'weight = what the anchors leave of z. The anchors' own entries are not set."""
    cdef Py_ssize_t i, j, n = system.size
    cdef const double* row
    cdef double total
    for i in range(system.anchors, n):
        weight[i] = z[i] - z[0]
        for j in range(1, system.anchors):
            weight[i] -= system.cardinal[j][i] * (z[j] - z[0])
    for i in range(system.anchors, n):
        row = system.matrix + i * system.stride
        total = weight[i] / row[i] if row[i] > 0 else 0
        weight[i] = total
        for j in range(i + 1, n):
            weight[j] -= total * row[j]


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    """Keep four sums, so that each addition need not wait for the last."""
    cdef double part[4]
    cdef Py_ssize_t i, k
    part[0] = part[1] = part[2] = part[3] = 0
    for i in range(count // 4):
        for k in range(4):
            part[k] += a[4 * i + k] * b[4 * i + k]
    for i in range(count & -4, count):
        part[0] += a[i] * b[i]
    return (part[0] + part[1]) + (part[2] + part[3])


cdef inline void substitute(System* system) noexcept nogil:
    """Find the weights, the anchors' last: with them, the weights annul the polynomials."""
    cdef Py_ssize_t i, j, n = system.size
    cdef double* weight = system.weight
    cdef const double* row
    cdef double total
    whiten(system, system.z, weight)
    for i in range(n - 1, system.anchors - 1, -1):
        row = system.matrix + i * system.stride
        total = weight[i] - dot(row + i + 1, weight + i + 1, n - i - 1)
        weight[i] = total / row[i] if row[i] > 0 else 0
    for i in range(system.anchors):
        total = 0
        for j in range(system.anchors, n):
            total -= system.cardinal[i][j] * weight[j]
        weight[i] = total


cdef inline void set_polynomial(const System* system, Patch* patch) noexcept nogil:
    cdef Py_ssize_t k
    cdef double left[3]  # at each anchor, what the basis functions leave to it
    patch.origin = Point(system.x[0], system.y[0])
    patch.tilt = Point(0, 0)
    for k in range(system.anchors):
        left[k] = system.z[k] - system.z[0]
        left[k] -= dot(system.matrix + k * system.stride, system.weight, system.size)
        if k:
            patch.tilt.x += (left[k] - left[0]) * system.slope[k].x
            patch.tilt.y += (left[k] - left[0]) * system.slope[k].y
    patch.level = system.z[0] + left[0]


cdef inline int fit_patch(
    const Settings* settings, const Site* sites, Py_ssize_t count, System* system, Patch* patch,
    Centre* centres,
) except -1 nogil:
    """Fill the patch, and its centres from `patch.centre` on."""
    cdef Basis basis = settings.basis
    cdef Py_ssize_t i, n = 0, densest = 0
    cdef int exponent
    cdef double spacing = 0, least = 0, unit, nugget = settings.smoothing
    for i in range(count):
        if sites[i].mass > 0:
            system.x[n], system.y[n], system.w[n] = sites[i].at.x, sites[i].at.y, sites[i].w
            system.z[n], system.mass[n] = sites[i].z, sites[i].mass
            if n == 0 or sites[i].gap < least:
                densest, least = n, sites[i].gap
            spacing += logarithm(sites[i].gap)
            n += 1
    spacing = exponential(spacing / n)
    system.size, system.anchors = n, 0
    bring_forward(system, densest)
    if basis.family == THIN_PLATE or (basis.family == POWER and basis.beta > 2):
        for _ in range(2):
            add_anchor(system, min(8 * spacing, 1e3 * least))
    if settings.shape:
        unit = settings.shape
    elif basis.family == GAUSSIAN:
        unit = 2 * spacing
    elif basis.family == MULTIQUADRIC:
        unit = spacing
    else:
        # Any unit gives this surface. A round one is the same for most steps of a series.
        frexp(min(8 * spacing, 1e3 * least), &exponent)
        unit = ldexp(1, exponent)
        nugget /= pow(unit, basis.beta)
    for i in range(n):
        system.nugget[i] = nugget / system.mass[i]
    patch.scale = 1 / (unit * unit)
    set_cardinals(system)
    # No one width suits both clumps and gaps, so a guessed width leaves the clumps to bumps.
    assemble(system, basis, patch.scale, 1e-2 if basis.beta == 0 == settings.shape else 0)
    factorize(system)
    substitute(system)
    set_polynomial(system, patch)
    patch.centres = n
    for i in range(n):
        centres[patch.centre + i] = centre_at(system, i)
    return 0


cdef inline int add_bumps(
    Basis basis, const Site* points, Py_ssize_t count, Patch* patch, const Centre* centres,
    Bump* bumps, Py_ssize_t* work,
) except -1 nogil:
    """Give a bump, from `patch.bump` on, to each point that the patch misses."""
    cdef Chunk chunk
    cdef Py_ssize_t i, first = 0, added = 0
    cdef double miss, size, spread = 0
    for i in range(count):
        spread = max(spread, fabs(points[i].z - points[0].z))
    while first < count:
        chunk.size = min(count - first, CHUNK)
        for i in range(chunk.size):
            chunk.x[i], chunk.y[i] = points[first + i].at.x, points[first + i].at.y
            chunk.w[i] = points[first + i].w
        spend(work, 5 * chunk.size * patch.centres)
        patch_values(basis, patch, centres, bumps, &chunk)
        for i in range(first, first + chunk.size):
            miss = points[i].z - chunk.z[i - first]
            size = fabs(points[i].z)
            if fabs(miss) > 1e-10 * min(spread, size) + 1e-14 * size:
                bumps[patch.bump + added] = Bump(points[i].at, miss, points[i].gap)
                added += 1
        first += chunk.size
    patch.bumps = added
    return 0
