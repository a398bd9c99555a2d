# Prefetching for loops over the mesh.
#
# The mesh is stored in spatial order, so a loop over it mostly reads items near its own place.
# It jumps about among those, which hides the pattern from the processor. So we fetch them ahead.

from libc.stdint cimport int32_t, uintptr_t

from geotri._kernels.mesh.topology cimport Mesh, Point

cdef extern from *:
    """
    #ifdef __GNUC__
    #define geotri_prefetch(address) __builtin_prefetch((const void*)(address), 0, 2)
    #else
    #define geotri_prefetch(address) ((void)0)
    #endif
    """
    void geotri_prefetch(uintptr_t address) noexcept nogil

cdef enum:
    LINE = 64  # bytes
    LEAD = 2048  # vertices


cdef inline void fetch_ahead(
    const void* array, Py_ssize_t bytes_per_vertex, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    """While at these vertices, ask for as many later ones. They may lie past the array's end."""
    cdef uintptr_t address = <uintptr_t>array + (first + LEAD) * bytes_per_vertex
    while address < <uintptr_t>array + (stop + LEAD) * bytes_per_vertex:
        geotri_prefetch(address)
        address += LINE


cdef inline void fetch_mesh_ahead(
    const Mesh* mesh, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    """Each vertex has two triangles, and so six half-edges."""
    fetch_ahead(mesh.point, sizeof(Point), first, stop)
    fetch_ahead(mesh.vertex, 6 * sizeof(int32_t), first, stop)
    fetch_ahead(mesh.twin, 6 * sizeof(int32_t), first, stop)


cdef inline void fetch_mesh_around(const Mesh* mesh, Py_ssize_t vertex) noexcept nogil:
    fetch_mesh_ahead(mesh, vertex - LEAD - 16, vertex - LEAD + 16)
