"""Refusals of values and positions that can be gridded, but not to the map that was meant."""

from collections.abc import Sequence

import numpy as np

from geotri.arrays import Floats, Offsets, Rows
from geotri.errors import spell
from geotri.geometry.space import Space
from geotri.options.refusals import refuse
from geotri.points.blunders import Pass, expected_instead
from geotri.points.codes import DOUBTFUL, codes_among, is_stand_in, spelled
from geotri.points.column_names import is_direction, is_height
from geotri.points.origin import Origin
from geotri.points.outliers import FEWEST, Extremes, Numbers, Outlier, apart, gaps
from geotri.points.quantities import crosses_zero, is_amount, is_depth, is_elevation

# How far from the rest, in its own sizes, lies a likely blunder, a code, a slip and any stray.
_BLUNDER, _CODE, _SLIP, _STRAY = 0.5, 2, 1, 5
_FEW = 0.05  # of the rows; more are another site, or another population
_REPLICATES = 0.3  # spread by less than this share of the spread of all the values
_DEEPEST_SHORE = 20  # the soundings beside a shore begin above this, in metres or feet


class PositionCheck:
    """Sees the positions of one input in chunks, then refuses those that stray from the rest."""

    def __init__(self, space: Space, origin: Origin) -> None:
        self.places = Extremes()
        self._space, self._origin = space, origin
        self._middle: float | None = None

    def add(self, x: Floats, y: Floats, rows: Rows) -> None:
        if not len(rows):
            return
        if self._middle is None:
            distinct = np.unique(x[:: len(x) // 500 + 1])
            self._middle = float(distinct[len(distinct) // 2])
        self.places.add(rows, self._space.near(x, self._middle), y)

    def finish(self) -> None:
        strays = self.places.outliers(apart(self.places.values, self._least_gaps, fewest=3))
        if not strays or (len(strays) > 2 and not _are_few(strays, self.places.total)):
            return
        first = self._as_written(np.array([strays[0].value]))[0]
        refuse(
            "positions",
            f"The position is far from the other points in {_rows(strays, self._origin)}: "
            f"({first.real:.10g}, {first.imag:.10g}).",
            f"Look for a lost sign or swapped axes, or leave it out with {spell('where')}.",
        )

    def _least_gaps(self, few: Numbers, rest: Numbers) -> Floats:
        """A smaller gap tells where x equals y, or a sign or a swap leads back among the rest."""
        x, y = self._as_written(few).real, few.imag
        is_slip = x == y
        for east, north in ((-x, y), (x, -y), (y, x)):
            is_slip |= gaps(self._space.near(east, rest[0].real) + 1j * north, rest) < _SLIP / 5
        is_sure = len(rest) >= FEWEST  # or the size of the rest is mere chance
        return np.where(is_slip, _SLIP if is_sure else _STRAY, _STRAY if is_sure else np.inf)

    def _as_written(self, places: Numbers) -> Numbers:
        return self._space.near(places.real, 0) + 1j * places.imag


class ValueCheck:
    """The refusals of one field, given its extremes, and the sum and number of its values."""

    def __init__(self, field: str, origin: Origin) -> None:
        self.extremes = Extremes()
        self._field, self._origin = field, origin
        self._sum, self._count = 0.0, 0

    def count(self, column: Floats) -> None:
        """Take in values that are free of codes. NaN is a gap."""
        with np.errstate(over="ignore", invalid="ignore"):
            if np.isnan(total := column.sum()):
                column = column[~np.isnan(column)]
                total = column.sum()
        self._sum, self._count = self._sum + float(total), self._count + len(column)

    def refuse_codes(self, values: Floats) -> Floats:
        """Refuse what may be codes among the extreme `values`, and return the other values."""
        doubted = self.extremes.outliers(self._negative_amounts(values))
        for each in (far := self.extremes.outliers(apart(values, _CODE))):
            is_natural = each.value == 0 and is_amount(self._field) and each.rows > 1
            is_repeated = each.rows > 2 and each.value.real < 0 <= values[min(len(far), 2)]
            if (each.value in DOUBTFUL or is_repeated) and not is_natural:
                doubted.append(each)
        for each in dict.fromkeys(doubted):
            text, is_trace = spelled(each.value.real), each.value != 0 and is_amount(self._field)
            replace = f", or {spell('replace', repr(f'{text}=0'))} for a trace" * is_trace
            refuse(
                "values",
                f"{self._is(each)}, unlike its other values.",
                f"Add {spell('missing', text)} if that means no data{replace}.",
            )
        return values[~np.isin(values, [each.value for each in doubted])]

    def refuse_blunders(self, values: Floats, points: Pass, space: Space) -> None:
        """Refuse those of the extreme `values` that their neighbours belie."""
        few = apart(values, np.inf if is_direction(self._field) else _BLUNDER)
        suspects, rest = self.extremes.outliers(few), values[~np.isin(values, few)]
        for each in suspects:
            value = each.value.real
            if each.rows > 2 or is_stand_in(value):  # a level, or a code that the user has kept
                continue
            if value > rest[-1] and self._may_peak(rest, suspects):
                continue
            expected = expected_instead(value, points, space, is_height(self._field))
            if expected is not None:
                refuse(
                    "blunders",
                    f"{self._is(each)}, but about {expected:.6g} around it.",
                    f"Correct it, or leave it out with {spell('missing', spelled(value))}.",
                )

    def _negative_amounts(self, values: Floats) -> Floats:
        """Many negative values are no codes, nor are those that are only rounded below 0."""
        field, negative = self._field, values[values < -1e-4 * values[-1]]
        if crosses_zero(field) or is_depth(field) or values[-1] < 0:
            return values[:0]
        # Whatever the name, measurements that have 0 and 0.2 do not leap to -1.
        leaps = len(values) > 2 and values[0] in DOUBTFUL and 0 == values[1] < values[2] < 1
        return negative if leaps or (is_amount(field) and len(negative) <= 3) else values[:0]

    def _may_peak(self, rest: Floats, suspects: Sequence[Outlier]) -> bool:
        """Tell whether the values are like those of showers or assays, which have no ceiling."""
        if is_elevation(self._field):
            return False
        total = self._sum - sum(each.value.real * each.rows for each in suspects)
        mean = total / (self._count - sum(each.rows for each in suspects))
        is_skewed = rest[-1] - mean > 2 * (mean - rest[0]) and rest[-1] > 2 * rest[0] >= 0
        return bool(is_skewed or rest[0] == 0 or is_amount(self._field))

    def _is(self, outlier: Outlier) -> str:
        return (
            f"{self._field!r} is {spelled(outlier.value.real)} in {_rows([outlier], self._origin)}"
        )


def check_line_heights(heights: Floats, field: str, low: float, high: float) -> None:
    """Refuse lines and lakes far from the points' range: at Z = 0, as from CAD, or at a code."""
    gap, size = max(low, -high), high - low
    is_far = gap > max(_DEEPEST_SHORE, size / 5) or (gap > _CODE * size > 0 and not is_depth(field))
    codes = codes_among(np.union1d(heights[~np.isnan(heights)], [low, high]))
    for height in np.intersect1d(np.append(codes, 0) if is_far else codes, heights).tolist():
        text = spelled(float(height))
        refuse(
            "values",
            f"Some breaklines or level polygons have Z = {text}, but the points run from "
            f"{low:g} to {high:g}.",
            f"If that means no height, add {spell('missing', text)} to drape them.",
        )


def are_replicates(group: Offsets, values: Floats) -> bool:
    """Tell whether the values within groups differ little, beside the spread of them all."""
    known = ~np.isnan(values)
    group, values = group[known], values[known]
    sizes = np.bincount(group)
    if not (freedom := len(values) - np.count_nonzero(sizes)):
        return True
    within = values - np.bincount(group, values)[group] / sizes[group]
    return not np.sqrt((within**2).sum() / freedom) > _REPLICATES * values.std() > 0


def _are_few(outliers: Sequence[Outlier], total: int) -> bool:
    return sum(each.rows for each in outliers) <= _FEW * total


def _rows(outliers: Sequence[Outlier], origin: Origin) -> str:
    return origin.own_rows(sum(each.rows for each in outliers), outliers[0].first)
