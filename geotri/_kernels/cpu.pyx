"""Detection of the processor's vector instructions."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #define geotri_has_avx2() __builtin_cpu_supports("avx2")
    #else
    #define geotri_has_avx2() 0
    #endif
    """
    int geotri_has_avx2()


def has_avx2():
    return geotri_has_avx2() != 0
