"""Vectors of a height and a gradient, and the 3 x 3 blocks that relate two of them."""

from geotri._kernels.mesh.topology cimport Point

ctypedef struct Vector:  # a force on a vertex, or its move
    double z
    double x
    double y

ctypedef struct Block:  # by rows
    Vector z
    Vector x
    Vector y


cdef inline Vector plus(Vector a, double factor, Vector b) noexcept nogil:
    return Vector(a.z + factor * b.z, a.x + factor * b.x, a.y + factor * b.y)


cdef inline Vector scaled(double factor, Vector a) noexcept nogil:
    return Vector(factor * a.z, factor * a.x, factor * a.y)


cdef inline double dot(Vector a, Vector b) noexcept nogil:
    return a.z * b.z + a.x * b.x + a.y * b.y


cdef inline Vector times(const Block* a, Vector v) noexcept nogil:
    return Vector(dot(a.z, v), dot(a.x, v), dot(a.y, v))


cdef inline void subtract_reaction(Vector* force, const Block* a, Vector v) noexcept nogil:
    force[0] = plus(plus(plus(force[0], -v.z, a.z), -v.x, a.x), -v.y, a.y)


cdef inline Block transposed(Block a) noexcept nogil:
    return Block(
        Vector(a.z.z, a.x.z, a.y.z), Vector(a.z.x, a.x.x, a.y.x), Vector(a.z.y, a.x.y, a.y.y)
    )


cdef inline void add(Block* a, double factor, Block b) noexcept nogil:
    a[0] = Block(plus(a.z, factor, b.z), plus(a.x, factor, b.x), plus(a.y, factor, b.y))


cdef inline Vector at_parent(Vector force, Point lever) noexcept nogil:
    """The same force, as it acts on a vertex that is `lever` behind."""
    return Vector(force.z, force.x + lever.x * force.z, force.y + lever.y * force.z)


cdef inline Block between_parents(const Block* a, Point row, Point column) noexcept nogil:
    cdef Vector z = at_parent(a.z, column)
    return Block(z, plus(at_parent(a.x, column), row.x, z), plus(at_parent(a.y, column), row.y, z))


cdef inline Block inverted(Block a) noexcept nogil:
    """The inverse, which makes no move where nothing resists: as in a height that is held."""
    cdef double per_z = 1 / a.z.z if a.z.z > 0 else 0
    cdef Vector z = Vector(1, 0, 0), x = Vector(-a.z.x * per_z, 1, 0)
    cdef double pivot = dot(x, a.x)
    cdef double per_x = 1 / pivot if pivot > 1e-12 * a.x.x else 0
    cdef Vector y = plus(Vector(-a.z.y * per_z, 0, 1), -dot(x, a.y) * per_x, x)
    pivot = dot(y, a.y)
    cdef double per_y = 1 / pivot if pivot > 1e-12 * a.y.y else 0
    return Block(
        plus(plus(scaled(per_z, z), per_x * x.z, x), per_y * y.z, y),
        plus(scaled(per_x, x), per_y * y.x, y),
        scaled(per_y, y),
    )
