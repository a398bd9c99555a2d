# Radial basis functions, and one patch made of them. Every loop here vectorises across samples
# without reordering a sum, so a value does not depend on its neighbours in the batch.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

from geotri._kernels.elementary cimport exponential, half_logarithm, logarithm, reduced
from geotri._kernels.mesh.topology cimport Point, squared_distance

cdef enum:
    CHUNK = 256  # the most samples that one call takes
    LANES = 8  # the numbers in the widest vector; loops over a multiple of it have no slow tail

# In the order of `FAMILIES` in methods/radial.py. The signs make each (conditionally) positive.
cdef enum Family:
    THIN_PLATE  # r^2 log r
    POWER  # -r^beta below 2, and r^beta above
    GAUSSIAN  # exp(-r^2)
    MULTIQUADRIC  # -sqrt(1 + r^2)
    EXPONENTIAL  # exp(-3 r)
    SPHERICAL  # r^3 / 2 - 3 r / 2 up to 1, and level beyond

ctypedef struct Basis:
    Family family
    double beta  # the power of distance that it scales by; 0 if it has a width instead
    bint stretched  # whether a distance is measured along these axes and the third coordinate
    Point along
    Point across

ctypedef struct Centre:
    Point at
    double w
    double weight

# Lifts a patch to a point that its basis functions miss, and ends before the next point.
ctypedef struct Bump:
    Point at
    double height
    double radius

ctypedef struct Patch:
    Point origin
    double level
    Point tilt
    double scale  # squared distances are multiplied by this
    int64_t centre  # the first of its own
    int64_t centres
    int64_t bump
    int64_t bumps

ctypedef struct Chunk:
    double x[CHUNK]
    double y[CHUNK]
    double w[CHUNK]
    double z[CHUNK]
    double dx[CHUNK]
    double dy[CHUNK]
    double dw[CHUNK]
    int size


cdef inline Basis basis_of(described):
    """Read a `Basis` of methods/radial.py."""
    cdef Basis basis
    basis.family, basis.beta = described.family, described.beta
    basis.stretched = described.axes is not None
    basis.along.x, basis.along.y, basis.across.x, basis.across.y = described.axes or (1, 0, 0, 1)
    return basis


cdef inline Py_ssize_t whole_vectors(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) & -LANES


cdef inline void apply_thin_plate(double* r2, Py_ssize_t count) noexcept nogil:
    """Take two loops, since in one the processor would wait on too long a chain of operations."""
    cdef double s[CHUNK]
    cdef double power[CHUNK]
    cdef Py_ssize_t i, size
    while count > 0:
        size = min(count, CHUNK)
        for i in range(size):
            s[i] = reduced(r2[i], &power[i])
        for i in range(size):
            r2[i] *= half_logarithm(s[i], power[i])
        r2 += size
        count -= size


cdef inline bint is_in_quarters(double beta) noexcept nogil:
    return 4 * beta == <int>(4 * beta)


cdef inline void apply_roots(
    double beta, double factor, double* r2, Py_ssize_t count
) noexcept nogil:
    """Raise distances to a power in quarters, below 4. Roots are quicker than logarithms."""
    cdef Py_ssize_t i
    cdef int quarters = <int>(4 * beta)
    cdef double r, root
    if quarters & 1:
        for i in range(count):
            r = sqrt(r2[i])
            root = sqrt(r)
            root = sqrt(root) * (root if quarters & 2 else 1)
            r2[i] = factor * (r2[i] if quarters & 8 else 1) * (r if quarters & 4 else 1) * root
    elif quarters & 2:
        for i in range(count):
            r = sqrt(r2[i])
            r2[i] = factor * (r2[i] if quarters & 8 else 1) * (r if quarters & 4 else 1) * sqrt(r)
    else:
        for i in range(count):
            r2[i] = factor * (r2[i] if quarters & 8 else 1) * (sqrt(r2[i]) if quarters & 4 else 1)


cdef inline void apply_basis(Basis basis, double* r2, Py_ssize_t count) noexcept nogil:
    """Replace squared distances by the function's values."""
    cdef Py_ssize_t i
    cdef double r, half = basis.beta / 2, sign = -1 if basis.beta < 2 else 1
    if basis.family == THIN_PLATE:
        apply_thin_plate(r2, count)
    elif basis.family == GAUSSIAN:
        for i in range(count):
            r2[i] = exponential(-r2[i])
    elif basis.family == MULTIQUADRIC:
        for i in range(count):
            r2[i] = -sqrt(1 + r2[i])
    elif basis.family == EXPONENTIAL:
        for i in range(count):
            r2[i] = exponential(-3 * sqrt(r2[i]))
    elif basis.family == SPHERICAL:
        for i in range(count):
            r = min(r2[i], 1.0)
            r2[i] = sqrt(r) * (0.5 * r - 1.5)
    elif is_in_quarters(basis.beta):
        apply_roots(basis.beta, sign, r2, count)
    else:
        # In one loop, the processor would wait on too long a chain of operations.
        for i in range(count):
            r = half * logarithm(r2[i])
            r2[i] = r if r2[i] > 0 else -INFINITY
        for i in range(count):
            r = sign * exponential(r2[i])
            r2[i] = r if r2[i] > -INFINITY else 0


cdef inline void apply_derivative(Basis basis, double* r2, Py_ssize_t count) noexcept nogil:
    """Replace squared distances by the derivatives with respect to them; finite at 0."""
    cdef Py_ssize_t i
    cdef double r, half = basis.beta / 2, factor = -half if basis.beta < 2 else half
    if basis.family == THIN_PLATE:
        for i in range(count):
            r2[i] = 0.5 * (logarithm(r2[i]) + 1)
    elif basis.family == GAUSSIAN:
        for i in range(count):
            r2[i] = -exponential(-r2[i])
    elif basis.family == MULTIQUADRIC:
        for i in range(count):
            r2[i] = -0.5 / sqrt(1 + r2[i])
    elif basis.family == EXPONENTIAL:
        for i in range(count):
            r = sqrt(r2[i] + 1e-200)
            r2[i] = -1.5 * exponential(-3 * r) / r
    elif basis.family == SPHERICAL:
        for i in range(count):
            r = min(r2[i], 1.0)
            r2[i] = 0.75 * (r - 1) / sqrt(r + 1e-200)
    elif basis.beta > 2 and is_in_quarters(basis.beta):
        apply_roots(basis.beta - 2, factor, r2, count)
    else:
        for i in range(count):
            r2[i] = factor * exponential((half - 1) * logarithm(r2[i] + 1e-200))


cdef inline void square_distances(
    const double* x, const double* y, Py_ssize_t count, Point at, double scale, double* r2
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        r2[i] = ((x[i] - at.x) * (x[i] - at.x) + (y[i] - at.y) * (y[i] - at.y)) * scale


cdef inline void square_lags(
    Basis basis, const double* x, const double* y, const double* w, Py_ssize_t count,
    Centre centre, double scale, double* r2,
) noexcept nogil:
    """Find the squared distances from a centre, as the basis measures them."""
    cdef Py_ssize_t i
    cdef double dx, dy, dw, u, v
    if not basis.stretched:
        square_distances(x, y, count, centre.at, scale, r2)
        return
    for i in range(count):
        dx, dy, dw = x[i] - centre.at.x, y[i] - centre.at.y, w[i] - centre.w
        u = basis.along.x * dx + basis.along.y * dy
        v = basis.across.x * dx + basis.across.y * dy
        r2[i] = (u * u + v * v + dw * dw) * scale


cdef inline void add_thin_plates(
    const Centre* centres, Py_ssize_t count, double scale, Py_ssize_t size, Chunk* chunk
) noexcept nogil:
    """Add the terms of the usual basis, in half as many passes as the general way takes."""
    cdef double x[CHUNK]  # the compiler aligns these copies, unlike the chunk
    cdef double y[CHUNK]
    cdef double z[CHUNK]
    cdef double r2[CHUNK]
    cdef double s[CHUNK]
    cdef double power[CHUNK]
    cdef Py_ssize_t i, j
    cdef Centre centre
    for i in range(size):
        x[i], y[i], z[i] = chunk.x[i], chunk.y[i], chunk.z[i]
    for j in range(count):
        centre = centres[j]
        for i in range(size):
            r2[i] = squared_distance(Point(x[i], y[i]), centre.at) * scale
            s[i] = reduced(r2[i], &power[i])
        for i in range(size):
            z[i] += centre.weight * (r2[i] * half_logarithm(s[i], power[i]))
    for i in range(size):
        chunk.z[i] = z[i]


cdef inline void lift(
    const Bump* bumps, Py_ssize_t count, const double* x, const double* y, Py_ssize_t size,
    double* z,
) noexcept nogil:
    """Add the bumps to a chunk. Most are far from it, and dry gauges bring many."""
    cdef double term[CHUNK]
    cdef Point nearest, low = Point(x[0], y[0]), high = low
    cdef Py_ssize_t i, j
    cdef Bump bump
    cdef double fade, scale
    for i in range(size):
        low = Point(min(low.x, x[i]), min(low.y, y[i]))
        high = Point(max(high.x, x[i]), max(high.y, y[i]))
    for j in range(count):
        bump = bumps[j]
        scale = 1 / (bump.radius * bump.radius)
        nearest = Point(min(max(bump.at.x, low.x), high.x), min(max(bump.at.y, low.y), high.y))
        if squared_distance(nearest, bump.at) * scale < 1:
            square_distances(x, y, size, bump.at, scale, term)
            for i in range(size):
                fade = max(0.0, 1 - term[i])
                z[i] += bump.height * fade * fade


cdef inline void patch_values(
    Basis basis, const Patch* patch, const Centre* centres, const Bump* bumps, Chunk* chunk
) noexcept nogil:
    cdef double term[CHUNK]
    cdef Py_ssize_t i, j, size = whole_vectors(chunk.size)
    cdef Centre centre
    for i in range(chunk.size, size):
        chunk.x[i], chunk.y[i], chunk.w[i] = chunk.x[0], chunk.y[0], chunk.w[0]
    for i in range(size):
        chunk.z[i] = (
            patch.tilt.x * (chunk.x[i] - patch.origin.x)
            + patch.tilt.y * (chunk.y[i] - patch.origin.y)
        )
    if basis.family == THIN_PLATE:
        add_thin_plates(centres + patch.centre, patch.centres, patch.scale, size, chunk)
    else:
        for j in range(patch.centre, patch.centre + patch.centres):
            centre = centres[j]
            square_lags(basis, chunk.x, chunk.y, chunk.w, size, centre, patch.scale, term)
            apply_basis(basis, term, size)
            for i in range(size):
                chunk.z[i] += centre.weight * term[i]
    for i in range(size):
        chunk.z[i] += patch.level
    if patch.bumps:
        lift(bumps + patch.bump, patch.bumps, chunk.x, chunk.y, size, chunk.z)


cdef inline void add_slopes(
    Chunk* chunk, Point at, double factor, const double* derivative
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(chunk.size):
        chunk.dx[i] += factor * derivative[i] * (chunk.x[i] - at.x)
        chunk.dy[i] += factor * derivative[i] * (chunk.y[i] - at.y)


cdef inline void patch_gradients(
    Basis basis, const Patch* patch, const Centre* centres, const Bump* bumps, Chunk* chunk
) noexcept nogil:
    cdef double term[CHUNK]
    cdef Py_ssize_t i, j, size = chunk.size
    cdef double scale, factor, u, v
    for i in range(size):
        chunk.dx[i] = patch.tilt.x  # none in a stretched basis
        chunk.dy[i] = patch.tilt.y
        chunk.dw[i] = 0
    for j in range(patch.centre, patch.centre + patch.centres):
        square_lags(basis, chunk.x, chunk.y, chunk.w, size, centres[j], patch.scale, term)
        apply_derivative(basis, term, size)
        factor = 2 * patch.scale * centres[j].weight
        add_slopes(chunk, centres[j].at, factor, term)
        if basis.stretched:
            for i in range(size):
                chunk.dw[i] += factor * term[i] * (chunk.w[i] - centres[j].w)
    if basis.stretched:
        for i in range(size):
            u = basis.along.x * chunk.dx[i] + basis.along.y * chunk.dy[i]
            v = basis.across.x * chunk.dx[i] + basis.across.y * chunk.dy[i]
            chunk.dx[i] = basis.along.x * u + basis.across.x * v
            chunk.dy[i] = basis.along.y * u + basis.across.y * v
    for j in range(patch.bump, patch.bump + patch.bumps):
        scale = 1 / (bumps[j].radius * bumps[j].radius)
        square_distances(chunk.x, chunk.y, size, bumps[j].at, scale, term)
        for i in range(size):
            term[i] = max(0.0, 1 - term[i])
        add_slopes(chunk, bumps[j].at, -4 * scale * bumps[j].height, term)
