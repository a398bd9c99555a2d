"""Values and positions that lie apart from all the others, in columns that pass by in chunks.

One rule serves both. The few outermost are *apart* if the gap between them and the rest is so
many times the size of the rest:

    rest         gap
    |-o-oo--o-|.................o
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Offsets, Rows

Numbers = NDArray[np.float64 | np.complex128]  # values, or positions as x + iy

_KEPT = 32  # at each end of each axis
_SAMPLE = 1024
FEWEST = 5  # that make a rest


class Outlier(NamedTuple):
    """A value, or a position as x + iy, with the number of its rows and the first of them."""

    value: complex
    rows: int
    first: int


class Extremes:
    """The outermost distinct values, or positions as x + iy, each with an exact count.

    Attributes:
        values: Those that are kept, in order.
        counts, firsts: The number of rows that have each, and the first of those.
        total: The number of all rows.
    """

    def __init__(self) -> None:
        self.values: Numbers = np.empty(0)
        self.counts: Rows = np.empty(0, np.int64)
        self.firsts: Rows = np.empty(0, np.int64)
        self.total = 0

    def add(self, rows: Rows, *axes: Floats) -> None:
        """Take in a column of values, in which NaN is a gap, or columns of x and y."""
        self.total += len(rows)
        chosen = self._candidates(axes)
        if len(chosen) > _SAMPLE:
            chosen = chosen[self._candidates(tuple(axis[chosen] for axis in axes))]
        found = _joined(axes, chosen)
        new, counts = np.unique(found, return_counts=True)
        values = _outermost(np.union1d(self.values, _outermost(new)))
        was_kept, stays = np.isin(values, self.values), np.isin(self.values, values)
        totals, firsts = np.zeros((2, len(values)), np.int64)
        totals[was_kept], firsts[was_kept] = self.counts[stays], self.firsts[stays]
        if len(new):
            place = np.searchsorted(new, values).clip(max=len(new) - 1)
            totals += np.where(new[place] == values, counts[place], 0)
        firsts[~was_kept] = rows[chosen[[(found == v).argmax() for v in values[~was_kept]]]]
        self.values, self.counts, self.firsts = values, totals, firsts

    def _candidates(self, axes: tuple[Floats, ...]) -> Rows:
        """Find what lies beyond the outermost so far and of a sample: only that can be kept."""
        sample = _joined(axes, slice(None, None, len(axes[0]) // _SAMPLE + 1))
        return np.flatnonzero(_beyond(np.union1d(self.values, sample[~np.isnan(sample)]), axes))

    def outliers(self, values: Numbers) -> list[Outlier]:
        """Return those of the values that are kept, in the order of their first rows."""
        kept = np.isin(self.values, values)
        columns = (each[kept].tolist() for each in (self.values, self.counts, self.firsts))
        return sorted(map(Outlier, *columns), key=lambda outlier: outlier.first)


def apart(
    values: Numbers, times: float | Callable[[Numbers, Numbers], Floats], fewest: int = FEWEST
) -> Numbers:
    """Return the most of the distinct values, up to a quarter, that lie apart from the rest.

    `times` may be a function of the few and the rest, which gives a factor for each of the few.
    """
    if (most := min(len(values) // 4, len(values) - fewest, _KEPT - 1)) < 1:
        return values[:0]
    with np.errstate(over="ignore", invalid="ignore"):
        distances = np.abs(values - np.median(values.real) - 1j * np.median(values.imag))
        order = np.argsort(-distances, kind="stable")
        steps: Offsets = np.flatnonzero(
            distances[order[:most]] > 1.25 * distances[order[1:]][:most]
        )
        for size in steps[::-1] + 1:
            few, rest = values[order[:size]], values[order[size:]]
            if (gaps(few, rest) > (times(few, rest) if callable(times) else times)).all():
                return few
    return values[:0]


def gaps(few: Numbers, rest: Numbers) -> Floats:
    """Return the distances from the bounding box of the rest, in diagonals of that box."""
    axes = (few.real, rest.real), (few.imag, rest.imag)
    beyond = [np.maximum(axis.min() - own, own - axis.max()).clip(0) for own, axis in axes]
    shares: Floats = np.hypot(*beyond) / np.hypot(np.ptp(rest.real), np.ptp(rest.imag))
    return shares


def _joined(axes: tuple[Floats, ...], chosen: Rows | slice) -> Numbers:
    return axes[0][chosen] if len(axes) == 1 else axes[0][chosen] + 1j * axes[1][chosen]


def _beyond(distinct: Numbers, axes: tuple[Floats, ...]) -> Flags:
    outer = np.zeros(len(axes[0]), dtype=bool)
    for axis, known in zip(axes, (distinct.real, np.sort(distinct.imag)), strict=False):
        low, high = known[[_KEPT - 1, -_KEPT]] if len(known) > _KEPT else (np.inf, -np.inf)
        outer |= axis <= low
        outer |= axis >= high
    return outer


def _outermost(distinct: Numbers) -> Numbers:
    inner = np.zeros(len(distinct), dtype=bool)
    inner[_KEPT:-_KEPT] = True
    if np.iscomplexobj(distinct):
        order = np.argsort(distinct.imag, kind="stable")
        inner[order[:_KEPT]] = inner[order[-_KEPT:]] = False
    return distinct[~inner]
