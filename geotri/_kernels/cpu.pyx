"""Detection of the processor's vector instructions."""

# A vector unit needs the processor's flag for it, and a system that saves the wide registers.
cdef extern from *:
    """
    #if defined(_M_X64) && !defined(__GNUC__) && !defined(__clang__)
    #include <intrin.h>
    #define geotri_cpuid(leaf, r) __cpuidex((int*)r, leaf, 0)
    #define geotri_saved_state() _xgetbv(0)
    #elif defined(__x86_64__)
    #include <cpuid.h>
    #define geotri_cpuid(leaf, r) __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3])
    static unsigned geotri_saved_state(void) {
        unsigned low, high;
        __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
        return low;
    }
    #else
    #define geotri_cpuid(leaf, r) (r[0] = r[1] = r[2] = r[3] = 0)
    #define geotri_saved_state() 0
    #endif
    """
    void geotri_cpuid(unsigned leaf, unsigned* registers)
    unsigned geotri_saved_state()

cdef enum:
    OSXSAVE = 1 << 27
    AVX2 = 1 << 5
    AVX2_REGISTERS = 0x06
    AVX512_REGISTERS = 0xE6

# The parts F, DQ, CD, BW and VL, all of which MSVC may use.
cdef unsigned AVX512 = 0xD0030000u


cdef bint supports(unsigned features, unsigned saved):
    cdef unsigned[4] registers
    geotri_cpuid(0, registers)
    if registers[0] < 7:
        return False
    geotri_cpuid(1, registers)
    if not registers[2] & OSXSAVE or geotri_saved_state() & saved != saved:
        return False
    geotri_cpuid(7, registers)
    return registers[1] & features == features


def has_avx2():
    return supports(AVX2, AVX2_REGISTERS)


def has_avx512():
    return supports(AVX512, AVX512_REGISTERS)
