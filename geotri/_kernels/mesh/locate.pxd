# The rules for which triangle gives a place its value. Rasters and point queries share them:
#
# 1. A place on an edge or a vertex is nudged (see walk.pxd), so exactly one triangle holds it.
# 2. If that triangle is not solid, the nearest solid one within reach takes the place, or else
#    the nearest sliver. That closes the hull, and keeps values out of triangles too thin to
#    compute in. A data point, though, always goes to a triangle that it is a corner of.

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from geotri._kernels.stack cimport Stack
from geotri._kernels.mesh.topology cimport Mesh, Point

cpdef enum Kind:
    VOID = 0  # a ghost, or left out by the caller
    SLIVER = 1  # no thicker than the rounding errors of its corners
    SOLID = 2

cdef enum:
    NOWHERE = -1


cdef inline double magnitude(Point p) noexcept nogil:
    return max(fabs(p.x), fabs(p.y))


cdef inline double reach_at(double magnitude) noexcept nogil:
    """Sixteen rounding errors: a place so near an edge counts as on it."""
    return 3.6e-15 * magnitude


cdef int32_t owner_of(
    const Mesh* mesh, const uint8_t* kind, Point p, int32_t* near, double margin, Stack* seen,
    Py_ssize_t* work,
) except -2 nogil
