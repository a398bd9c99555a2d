"""The positions and classes in LAS point records, in one pass over them."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t


def decode(
    const uint8_t[:, ::1] records, bint is_extended, const uint8_t[::1] wanted,
    const double[::1] scales, const double[::1] offsets, int64_t[::1] class_counts,
    int64_t[::1] chosen, double[::1] x, double[::1] y, double[::1] z,
):
    """List the points of the wanted classes, and count each class, but for withheld points.

    The formats from 6 on are extended. Return how many were chosen, and how many withheld.
    """
    cdef Py_ssize_t i, found = 0, withheld = 0
    cdef Py_ssize_t class_byte = 16 if is_extended else 15
    cdef uint8_t class_bits = 0xFF if is_extended else 0x1F
    cdef uint8_t code, withheld_bit = 0x04 if is_extended else 0x80
    cdef double x_scale = scales[0], y_scale = scales[1], z_scale = scales[2]
    cdef double x_offset = offsets[0], y_offset = offsets[1], z_offset = offsets[2]
    cdef const uint8_t* record
    with nogil:
        for i in range(records.shape[0]):
            record = &records[i, 0]
            if record[15] & withheld_bit:
                withheld += 1
                continue
            code = record[class_byte] & class_bits
            class_counts[code] += 1
            # Each is written and then perhaps kept, because classes alternate unpredictably.
            chosen[found] = i
            x[found] = integer_at(record) * x_scale + x_offset
            y[found] = integer_at(record + 4) * y_scale + y_offset
            z[found] = integer_at(record + 8) * z_scale + z_offset
            found += wanted[code]
    return found, withheld


cdef inline int32_t integer_at(const uint8_t* first) noexcept nogil:
    return <int32_t>(
        <uint32_t>first[0] | <uint32_t>first[1] << 8 | <uint32_t>first[2] << 16
        | <uint32_t>first[3] << 24
    )
