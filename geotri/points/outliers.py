"""Values and positions that lie apart from all the others, in columns that pass by in chunks.

One rule serves both. The few outermost are *apart* if the gap between them and the rest is
several times the size of the rest. The more they look like a mistake, the smaller that factor:

    rest         gap
    |-o-oo--o-|.......o          a stand-in such as -9999, or a lost minus sign
    |-o-oo--o-|.......................o          a round number, or one that is repeated
"""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Flags, Floats, Rows
from geotri.geometry.space import Space

Numbers = NDArray[np.float64 | np.complex128]  # values, or positions as x + iy

_KEPT = 32  # at each end of each axis
_SAMPLE = 1024
_HUGE = 1e20  # fill values such as 9.97e36 and -3.4e38 start here
_INTEGER_LIMITS = {2**bits - less for bits in (15, 16, 31, 32, 63) for less in (0, 1, 2)}
_NINES = re.compile(r"-?99+(\.9+|\.25)?|-9\.99+|-?999+[0-8]")
_ONE_DIGIT = re.compile(r"-?(([78])\2\2+(\.\2+)?|([1-6])\4{3,}(\.\4+)?)")
_ROUND = re.compile(r"0|-?10*|-9(\.9)?|255")


class Factor(NamedTuple):
    """How many times the size of the rest a gap must be, and how many make a rest."""

    times: float
    fewest: int


_STAND_IN = Factor(1, 1)
_SLIP = Factor(1.5, 5)
_SUSPECT = Factor(3, 5)
_SUSPECT_PLACE = Factor(3, 3)
_ANY_PLACE = Factor(20, 8)
_ANY_VALUE = Factor(50, 10)


class Outlier(NamedTuple):
    """A value, or a position as x + iy, with the number of its rows and the first of them."""

    value: complex
    rows: int
    first: int
    cause: str = ""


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

    def outlier(self, index: int | np.intp, cause: str = "") -> Outlier:
        number, first = int(self.counts[index]), int(self.firsts[index])
        return Outlier(self.values[index].item(), number, first, cause)


def spelled(value: float) -> str:
    """Return the shortest text that the option `missing` matches with `value`."""
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    with np.errstate(over="ignore"):
        single = np.float32(value)
    return (str(single) if float(single) == value else repr(value)).removesuffix(".0")


def is_stand_in(value: float) -> bool:
    """Tell whether a number looks like a code for no data, such as -999.9, 8888, 32767 or 1e30."""
    text = spelled(value)
    if abs(value) >= _HUGE or abs(value) in _INTEGER_LIMITS:
        return True
    return not 0 < value < 100 and bool(_NINES.fullmatch(text) or _ONE_DIGIT.fullmatch(text))


def odd_values(extremes: Extremes) -> list[Outlier]:
    """Find the values that are probably no measurements."""
    values, counts = extremes.values.real, extremes.counts
    marked = np.array([is_stand_in(value) for value in values.tolist()], dtype=bool)
    rest = values[~marked]
    if not len(rest):
        return []
    odd = [i for i in np.flatnonzero(marked) if _stands_out(values[i], counts[i], rest)]
    others = np.delete(np.arange(len(values)), odd)
    for group, rest in _outer_groups(values[others], len(others) // 4):
        members = others[group]
        factors = [
            _SUSPECT if counts[i] > 1 or _ROUND.fullmatch(spelled(values[i].item())) else _ANY_VALUE
            for i in members
        ]
        # A third repeated value makes them classes, or a second population.
        factors = factors if len(members) <= 2 else [_ANY_VALUE] * len(members)
        if all(map(_is_apart, values[members], [rest] * len(members), factors)):
            odd += members.tolist()
            break
    return [extremes.outlier(index) for index in sorted(odd)]


def odd_positions(extremes: Extremes, space: Space) -> list[Outlier]:
    """Find the positions that are probably wrong, each with its likely cause if one shows."""
    places = extremes.values
    written = space.near(places.real, 0) + 1j * places.imag
    x, y = written.real, written.imag
    marked = np.array(
        [p.real == p.imag and (not p or is_stand_in(p.real)) for p in written.tolist()]
    )
    rest = places[~marked]
    odd = {
        i: "stand-in" for i in np.flatnonzero(marked) if _is_apart(places[i], rest, _SUSPECT_PLACE)
    }
    others = np.delete(np.arange(len(places)), list(odd))
    mended = {"x sign": -x + 1j * y, "y sign": x - 1j * y, "swap": y + 1j * x}
    for group, rest in _outer_groups(places[others], len(others) // 4):
        members = others[group]
        if not all(_is_apart(places[i], rest, _SLIP) for i in members):
            continue
        causes = {i: _slip({c: p[i] for c, p in mended.items()}, rest, space) for i in members}
        plain = [i for i in members if not causes[i]]
        # More than a few, far off for no evident reason, are another site.
        few = len(plain) <= 2 or extremes.counts[plain].sum() <= extremes.total / 200
        if few and all(_is_apart(places[i], rest, _ANY_PLACE) for i in plain):
            odd |= causes
            break
    found = [extremes.outlier(i, cause)._replace(value=written[i]) for i, cause in odd.items()]
    return sorted(found, key=lambda outlier: outlier.first)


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


def _outer_groups(values: Numbers, most: int) -> list[tuple[Rows, Numbers]]:
    """List the farthest few that a clear step divides from the rest, the largest group first."""
    if not most:
        return []
    with np.errstate(over="ignore", invalid="ignore"):
        centre = np.median(values.real) + 1j * np.median(values.imag)
        distances = np.abs(values - centre)
        order = np.argsort(-distances, kind="stable")
        steps = distances[order[:most]] > 2 * distances[order[1 : most + 1]]
    return [(order[:size], values[order[size:]]) for size in np.flatnonzero(steps)[::-1] + 1]


def _gap_and_size(value: complex, rest: Numbers) -> tuple[float, float]:
    """Return the distance of a value from the bounding box of the rest, and that box's diagonal."""
    gaps, sizes = [], []
    for own, axis in ((float(value.real), rest.real), (float(value.imag), rest.imag)):
        low, high = float(axis.min()), float(axis.max())
        gaps.append(max(low - own, own - high, 0))
        sizes.append(high - low)
    return math.hypot(*gaps), math.hypot(*sizes)


def _is_apart(value: complex, rest: Numbers, factor: Factor) -> bool:
    if len(rest) < factor.fewest:
        return False
    gap, size = _gap_and_size(value, rest)
    return gap > factor.times * size


def _stands_out(value: float, repeats: int, rest: Floats) -> bool:
    """Tell whether a number that looks like a stand-in is unlikely to be an extreme by chance."""
    if _is_apart(value, rest, _STAND_IN) or value < 0 <= rest[0]:
        return True
    if len(rest) < 8 or (abs(value) < 900 and repeats < 3):
        return False
    nearest = rest[:8] if value < rest[0] else rest[-8:]
    step = float(np.median(np.diff(nearest)))
    return _gap_and_size(value, rest)[0] > step * (2 if repeats > 1 else 10)


def _slip(mended: dict[str, complex], rest: Numbers, space: Space) -> str:
    """Name the correction, if any, that brings a position back among the rest."""
    for cause, place in mended.items():
        (x,) = space.near(np.array([place.real]), rest[0].real)
        if not _is_apart(complex(x, place.imag), rest, Factor(0.5, 1)):
            return cause
    return ""
