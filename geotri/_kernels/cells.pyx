"""Statistics of the points in each cell. No result depends on the order of the points.

Cells are kept in square patches, which exist only where there are points. `patches` has the row and
column of each, and `table` is a hash table of their numbers, with -1 for none. A cell's slot is its
place among the cells of all the patches.
"""

from libc.math cimport NAN, fabs, ldexp
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    SHIFT = 3
    SIDE = 1 << SHIFT

PATCH_SIDE = SIDE


def index(
    const double[::1] x, double sign, double start, double stride, double denominator,
    int64_t[::1] cell,
):
    """Find k with edge(k) <= sign * x < edge(k + 1), where edge(k) = (start + k * stride) /
    denominator. Return False if some x is so large that the edges near it run together.
    """
    cdef Py_ssize_t i
    cdef bint is_clear = True
    cdef double place, guess, nearest, scale = denominator / stride, offset = start / stride
    cdef double whole = 1.5 * 2.0 ** 52  # adding this rounds away any fraction
    with nogil:
        for i in range(x.shape[0]):
            place = sign * x[i]
            guess = place * scale - offset
            if not fabs(guess) < 1e14:
                is_clear = False
                break
            nearest = (guess + whole) - whole
            cell[i] = <int64_t>nearest - ((start + nearest * stride) / denominator > place)
    return is_clear


def place(
    const int64_t[::1] rows, const int64_t[::1] columns, int32_t[::1] table,
    int64_t[:, ::1] patches, int32_t used, int64_t[::1] slots,
):
    """Give each cell its slot, and return how many patches are then used. There must be room."""
    cdef Py_ssize_t i, entry
    cdef int64_t row = 0, column = 0, patch = -1
    with nogil:
        for i in range(rows.shape[0]):
            # Along a scan line, the patch is mostly that of the point before.
            if patch < 0 or (rows[i] >> SHIFT != row) | (columns[i] >> SHIFT != column):
                row, column = rows[i] >> SHIFT, columns[i] >> SHIFT
                entry = find(&table[0], table.shape[0], &patches[0, 0], row, column)
                if table[entry] < 0:
                    table[entry], patches[used, 0], patches[used, 1] = used, row, column
                    used += 1
                patch = table[entry]
            slots[i] = slot_in(patch, rows[i], columns[i])
    return used


def gather(
    const int32_t[::1] table, const int64_t[:, ::1] patches, const double[::1] values,
    int64_t top, int64_t left, double[:, ::1] window,
):
    """Copy the values of a window's cells from their slots; NaN where there is no patch."""
    cdef int64_t bottom = top + window.shape[0], right = left + window.shape[1]
    cdef int64_t down, across, row, column
    cdef int32_t patch
    with nogil:
        for down in range(top >> SHIFT, ((bottom - 1) >> SHIFT) + 1):
            for across in range(left >> SHIFT, ((right - 1) >> SHIFT) + 1):
                patch = table[find(&table[0], table.shape[0], &patches[0, 0], down, across)]
                for row in range(max(down * SIDE, top), min((down + 1) * SIDE, bottom)):
                    for column in range(max(across * SIDE, left), min((across + 1) * SIDE, right)):
                        window[row - top, column - left] = (
                            NAN if patch < 0 else values[slot_in(patch, row, column)]
                        )


cdef inline Py_ssize_t find(
    const int32_t* table, Py_ssize_t size, const int64_t* patches, int64_t row, int64_t column
) noexcept nogil:
    """Return a patch's entry in the table, or the free one that it would take."""
    cdef uint64_t mixed = (<uint64_t>row * 0xD1B54A32D192ED03ULL + <uint64_t>column)
    cdef Py_ssize_t patch, entry = ((mixed * 0x9E3779B97F4A7C15ULL) >> 32) & (size - 1)
    while True:
        patch = table[entry]
        if patch < 0 or (patches[2 * patch] == row and patches[2 * patch + 1] == column):
            return entry
        entry = (entry + 1) & (size - 1)


cdef inline int64_t slot_in(int64_t patch, int64_t row, int64_t column) noexcept nogil:
    return (patch * SIDE + (row & (SIDE - 1))) * SIDE + (column & (SIDE - 1))


def add_counts(const int64_t[::1] slots, int64_t[::1] counts):
    cdef Py_ssize_t i
    with nogil:
        for i in range(slots.shape[0]):
            counts[slots[i]] += 1


def add_greatest(const int64_t[::1] slots, const double[::1] z, double sign, double[::1] greatest):
    """Keep the greatest of sign * z in each slot."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(slots.shape[0]):
            greatest[slots[i]] = max(sign * z[i], greatest[slots[i]])


# A sum is kept as three digits of base 2 ** 32, each in 64 bits of its own, and a word with the
# count (from bit 8) and the rank of the leading digit. The digits have fixed powers of two and
# never carry, so what falls below the last is the same in any order. A value is held exactly unless
# the cell has another that is over 4,096 times as large.

def add_sums(const int64_t[::1] slots, const double[::1] z, int64_t[:, ::1] sums):
    cdef Py_ssize_t i
    cdef uint64_t bits, mantissa, rest
    cdef int64_t sign, exponent, rank, below, k
    cdef int64_t[3] digits
    cdef int64_t* total
    with nogil:
        for i in range(slots.shape[0]):
            memcpy(&bits, &z[i], 8)
            sign, exponent = 1 - 2 * <int64_t>(bits >> 63), (bits >> 52) & 0x7FF
            mantissa = (bits << 12 >> 12) | (<uint64_t>(exponent > 0) << 52)
            exponent = max(exponent, 1) + 52  # now that of the leading bit, plus 1075
            rank, rest = exponent >> 5, mantissa << (12 + (exponent & 31))
            digits[0] = mantissa >> (52 - (exponent & 31))
            digits[1], digits[2] = rest >> 32, rest << 32 >> 32
            total = &sums[slots[i], 0]
            below = (total[3] & 0xFF) - rank
            if below < 0:
                for k in range(2, -1, -1):
                    total[k] = total[k + below] if k + below >= 0 else 0
                total[3] -= below
                below = 0
            for k in range(below, 3):
                total[k] += sign * digits[k - below]
            total[3] += 1 << 8


def means(const int64_t[:, ::1] sums, double[::1] values):
    """Divide each sum by its count, and round once."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            values[i] = mean(&sums[i, 0]) if sums[i, 3] else NAN


cdef inline double mean(const int64_t* total) noexcept nogil:
    cdef int64_t sign = -1 if total[0] + ((total[1] + (total[2] >> 32)) >> 32) < 0 else 1
    cdef int64_t low = sign * total[2]
    cdef int64_t middle = sign * total[1] + (low >> 32)
    cdef uint64_t high = sign * total[0] + (middle >> 32), count = total[3] >> 8
    cdef uint64_t rest = (<uint64_t>middle << 32) | (<uint64_t>low << 32 >> 32)
    cdef uint64_t quotient = high // count, remainder = high % count
    cdef int step, exponent = 32 * (total[3] & 0xFF) - 1075
    while not quotient >> 54 and (remainder or rest):  # long division, to two spare bits
        step = 8 if quotient >> 47 else 16 if quotient >> 31 else 32
        remainder = (remainder << step) | (rest >> (64 - step))
        quotient = (quotient << step) | (remainder // count)
        remainder, rest, exponent = remainder % count, rest << step, exponent - step
    return sign * ldexp(<double><int64_t>(quotient | (remainder != 0 or rest != 0)), exponent)


def group(const int64_t[::1] slots, const double[::1] z, int64_t[::1] ends, double[::1] grouped):
    """Put each value at the end of its slot's run so far."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(slots.shape[0]):
            grouped[ends[slots[i]]] = z[i]
            ends[slots[i]] += 1


def medians(double[::1] grouped, const int64_t[::1] ends, double[::1] values):
    """Find the median of each slot's run, which is left in another order."""
    cdef Py_ssize_t i, k, first = 0, size
    cdef double above, below
    with nogil:
        for i in range(values.shape[0]):
            size, values[i] = ends[i] - first, NAN
            if size:
                values[i] = above = select(&grouped[first], size, size // 2)
                if size % 2 == 0:
                    below = grouped[first]
                    for k in range(first, first + size // 2):
                        below = max(below, grouped[k])
                    values[i] = below / 2 + above / 2
            first = ends[i]


cdef inline double select(double* z, Py_ssize_t size, Py_ssize_t rank) noexcept nogil:
    """Return the value of a rank, and move the smaller ones before it."""
    cdef Py_ssize_t i, j, first = 0, last = size - 1
    cdef uint64_t state = 1
    cdef double pivot
    while first < last:
        state = state * 6364136223846793005ULL + 1442695040888963407ULL  # scans come in patterns
        pivot = z[first + <Py_ssize_t>(((state >> 32) * (last - first + 1)) >> 32)]
        i, j = first, last
        while i <= j:
            while z[i] < pivot:
                i += 1
            while z[j] > pivot:
                j -= 1
            if i <= j:
                z[i], z[j] = z[j], z[i]
                i, j = i + 1, j - 1
        if j < rank:
            first = i
        if rank < i:
            last = j
    return z[rank]
