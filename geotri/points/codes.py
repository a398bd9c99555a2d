"""Codes for no data, such as -9999, among the values of points, lines and rasters.

A known code is a gap if it stands apart from all the values that are no codes:

    o..........|-o-oo--o-|     a gap
        |-o-oo--o--o-|         a measurement, though one of these is -999

What stands apart from all the values does so from any part of them. So a reader need only look
at the whole when one of its chunks or windows `hints_at_codes`.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Flags, Floats
from geotri.errors import count, spell
from geotri.log import note

_HUGE, _LARGEST_MEASURED = 1e20, 1e15  # fill values, such as 9.97e36 and -3.4e38, are huge


def with_single_precision(numbers: ArrayLike) -> Floats:
    """Add each number as a float32 field holds it: there, -99.9 is -99.90000153."""
    exact = np.asarray(numbers, dtype=np.float64)
    with np.errstate(over="ignore"):
        single = exact.astype(np.float32)
    return np.concatenate([exact, single[np.isfinite(single) & (single != exact)]])


def _either_sign(numbers: list[float]) -> list[float]:
    return [*numbers, *(-each for each in numbers)]


_REPEATED = [float(d * n + "." + d * m) for d in "789" for n in range(3, 11) for m in range(7)]
# The short ones are also met as measurements.
_SHORT = with_single_precision([-99, -9.99, -777, -888, 777, 888, 999, 99.99])
_LONG = with_single_precision(
    [
        *(-999, -99.9, -99.99, -99.999, -99.9999, -999.25, -6999, -7999),
        *_either_sign([each for each in _REPEATED if each not in (777, 888, 999)]),
        *_either_sign([10**digits - less for digits in (4, 5, 6) for less in (2, 3, 4)]),
        *_either_sign([2**bits - less for bits in (15, 16, 31, 32, 63) for less in (0, 1, 2)]),
    ]
)
_LONG = _LONG[np.log10(np.abs(_LONG)) % 1 != 0]  # 999.999999 in single precision is just 1000
_KNOWN = frozenset([*_SHORT.tolist(), *_LONG.tolist()])
# These are as often measurements as codes, so they are never dropped unasked.
DOUBTFUL = frozenset(with_single_precision([0, -1, -8, -9, -9.9, -88, 255]).tolist())


def is_stand_in(value: float) -> bool:
    """Tell whether a number looks like a code for no data, such as -999.9, 8888, 32767 or 1e30."""
    return value in _KNOWN or abs(value) >= _HUGE


def codes_among(values: Floats) -> Floats:
    """Return the codes that stand apart, given the distinct values or those at both ends."""
    known = _are_known(values)
    codes, rest = values[known], values[~known]
    is_huge = np.abs(codes) >= _HUGE
    if is_huge.sum() > 2 or np.abs(rest).max(initial=0) > _LARGEST_MEASURED:
        codes = codes[~is_huge]
    if not len(rest):
        return codes[(codes < 0) | (codes > 9000)]
    low, high = rest.min(), rest.max()
    gap = np.maximum(low - codes, codes - high)
    is_telling = ~np.isin(codes, _SHORT) | ((codes < 0) & (low >= 0))
    return codes[(gap > np.abs(codes) / 10) & (is_telling | (gap > high - low))]


def hints_at_codes(values: Floats) -> bool:
    """Tell whether the whole can have one of these values, of a part, among its codes."""
    if not len(values) or not (is_stand_in(values.min()) or is_stand_in(values.max())):
        return False
    return bool(_are_known(values).all() or len(codes_among(values)))


def heights_without_codes(heights: Floats, values: Callable[[], ArrayLike], name: str) -> Floats:
    """Return the heights of lines with NaN for codes, judged beside the points' `values` too."""
    if not hints_at_codes(own := np.unique(heights[~np.isnan(heights)])):
        return heights
    known = np.union1d(own, values())
    codes = np.intersect1d(codes_among(known[~np.isnan(known)]), own)
    for code in codes.tolist():
        note_code(code, f"{count(int((heights == code).sum()), 'height')} of {name}")
    return np.where(np.isin(heights, codes), np.nan, heights)


def note_code(code: float, where: str) -> None:
    """Tell of a code that was taken for a gap. `where` counts its rows or cells."""
    text = spelled(code)
    note(
        f"code {text}",
        f"Took {text} for no data in {where}; {spell('missing', 'none')} keeps it.",
    )


def spelled(value: float) -> str:
    """Return the shortest text that the option `missing` matches with `value`."""
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return (str(single) if float(single) == value else repr(value)).removesuffix(".0")


def _are_known(values: Floats) -> Flags:
    return np.isin(values, _SHORT) | np.isin(values, _LONG) | (np.abs(values) >= _HUGE)
