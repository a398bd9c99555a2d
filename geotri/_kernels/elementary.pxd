# A logarithm and an exponential without branches or tables, so that loops over them vectorise
# and give the same bits on every processor. Both are good to a few units in the last place.

from libc.stdint cimport uint64_t

cdef union Bits:
    double number
    uint64_t pattern


cdef inline double reduced(double x, double* power) noexcept nogil:
    """Return the small s for which x = 2^power (1 + s) / (1 - s)."""
    cdef Bits mantissa, exponent
    mantissa.number = x
    # Split so that the mantissa lies between sqrt(1/2) and sqrt(2).
    mantissa.pattern += 0x00095F6200000000ULL
    exponent.pattern = mantissa.pattern >> 52 | 0x4330000000000000ULL  # 2^52 + the biased exponent
    mantissa.pattern = (mantissa.pattern & 0x000FFFFFFFFFFFFFULL) + 0x3FE6A09E00000000ULL
    power[0] = exponent.number - 4503599627371519.0
    return (mantissa.number - 1) / (mantissa.number + 1)


cdef inline double logarithm(double x) noexcept nogil:
    """For x >= 0. Zero gives a finite number, about -709."""
    cdef double power, s = reduced(x, &power)
    cdef double s2 = s * s, s4 = s2 * s2
    # The series of 2 atanh(s), in two halves that run side by side.
    cdef double even = 2 + s4 * (2 / 5. + s4 * (2 / 9. + s4 * (2 / 13. + s4 * (2 / 17.))))
    cdef double odd = 2 / 3. + s4 * (2 / 7. + s4 * (2 / 11. + s4 * (2 / 15. + s4 * (2 / 19.))))
    return power * 0.6931471805599453 + s * (even + s2 * odd)


cdef inline double half_logarithm(double s, double power) noexcept nogil:
    """Finish what `reduced` began, with a Chebyshev fit that is shorter than the series."""
    cdef double s2 = s * s, s4 = s2 * s2
    cdef double even = 0.3333333333333104 + s4 * (0.14285712068318135 + s4 * 0.09070092886479063)
    cdef double odd = 0.2000000000560591 + s4 * (0.11111431231899532 + s4 * 0.08310969235902256)
    return power * 0.34657359027997264 + (s + s * s2 * (even + s2 * odd))


cdef inline double exponential(double x) noexcept nogil:
    """For x <= 700. Below -300 it stays at exp(-300), clear of slow subnormal products."""
    cdef Bits scale
    x = max(x, -300.0)
    scale.number = x * 1.4426950408889634 + 6755399441055744.0  # rounds into the lowest bits
    cdef double whole = scale.number - 6755399441055744.0
    cdef double r = x - whole * 0.6931471803691238 - whole * 1.9082149292705877e-10, r2 = r * r
    scale.pattern = (scale.pattern + 1023) << 52
    cdef double even = 1 / 40320. + r2 * (1 / 3628800. + r2 * (1 / 479001600.))
    cdef double odd = 1 / 362880. + r2 * (1 / 39916800. + r2 * (1 / 6227020800.))
    even = 1 / 2. + r2 * (1 / 24. + r2 * (1 / 720. + r2 * even))
    odd = 1 / 6. + r2 * (1 / 120. + r2 * (1 / 5040. + r2 * odd))
    return scale.number * (1 + (r + r2 * (even + r * odd)))
