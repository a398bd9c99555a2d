"""The least and the greatest value that a surface may take."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, spell
from geotri.log import note
from geotri.options.declaration import is_number
from geotri.options.surface import ModelOptions
from geotri.points.column_names import is_height
from geotri.points.points import Points, Schema
from geotri.points.quantities import crosses_zero, is_amount, is_elevation, is_percentage
from geotri.points.source import Source
from geotri.points.summary import Summary
from geotri.surface.stages.stage import Stage

_NEAR = 2  # in ranges of the data; a surface never gets as far as a limit beyond this
_LOWLAND = 30  # ground that is all this near to its datum may well cross it
_HOTTEST = 150  # no weather gets beyond this, in degrees Celsius or Fahrenheit
_TOUCHING = 0.05  # of the greatest value; an amount comes this near to 0
_DIGITS = 5  # after the first of the range


@dataclass(frozen=True)
class Bounds(Stage):
    """A stage that refuses data beyond the bounds. The nodes carry them on to the method.

    Attributes:
        undecided: The bounds, "lower" or "upper", that are yet to be taken from the data.
        has_covariates: Whether the surface has a reason to go far beyond the data.
        to_range: Whether the data's own range bounds it, and not only the data's nature.
    """

    lower: float = -math.inf
    upper: float = math.inf
    undecided: tuple[str, ...] = ()
    has_covariates: bool = False
    to_range: bool = False

    @classmethod
    def of(cls, options: ModelOptions) -> "Bounds":
        lower, upper = options.lower, options.upper
        return cls(
            float(lower) if is_number(lower) else -math.inf,
            float(upper) if is_number(upper) else math.inf,
            tuple(side for side, bound in (("lower", lower), ("upper", upper)) if bound is None),
            bool(options.covariates),
        )

    def prepare(self, source: Source) -> Source:
        is_bounded = math.isfinite(self.lower) or math.isfinite(self.upper)
        return source.map(self) if is_bounded else source

    def settle(self, summary: Summary, fields: range) -> "Bounds":
        low, high = summary.range_of(fields)
        if self.to_range and low <= high:
            limits, cause = _rounded_outwards(low, high), "the range of the points"
        else:
            limits, cause = self._natural(summary, fields), "the values' natural limits"
        if limits := {side: limits[side] for side in self.undecided if side in limits}:
            options = " and ".join(spell(k, str(at).removesuffix(".0")) for k, at in limits.items())
            note("bounds", f"Kept the surface within {cause}: {options}.")
        return Bounds(limits.get("lower", self.lower), limits.get("upper", self.upper))

    def _natural(self, summary: Summary, fields: range) -> dict[str, float]:
        """Return the limits that the quantity cannot pass, by its name and its values."""
        name, (low, high) = summary.name_of(fields), summary.range_of(fields)
        nearest, farthest = sorted([abs(low), abs(high)])
        if low >= high or low < 0 < high or crosses_zero(name):
            return {}
        is_ground = is_elevation(name) or summary.has_contours or summary.has_faces
        if is_ground and farthest < _LOWLAND and not is_amount(name):
            return {}
        is_share = is_percentage(name) or (high == 100 and not (is_ground or is_height(name)))
        is_known = is_share or is_amount(name) or nearest <= _TOUCHING * farthest
        may_cross = is_ground or farthest <= _HOTTEST  # as a temperature does, below a summit
        if self.has_covariates and may_cross and not is_known:
            return {}
        limits = {"lower": 0.0} if high > 0 else {"upper": 0.0}
        if is_share and 0 < high <= 100:
            limits["upper"] = 100.0
        reach = math.inf if self.has_covariates else _NEAR * (high - low)
        return {side: at for side, at in limits.items() if low - reach <= at <= high + reach}

    def schema(self, schema: Schema) -> Schema:
        return schema

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        for points in chunks:
            self.require(points.columns, partial(_cell, points))
            yield points

    def require(self, values: Floats, name: Callable[..., str]) -> None:
        """Refuse the first value beyond a bound. `name` words it, given its index."""
        sides = ("lower", "below", self.lower, np.less), ("upper", "above", self.upper, np.greater)
        for option, side, bound, beyond in sides:
            if math.isfinite(bound) and len(outside := np.argwhere(beyond(values, bound))):
                raise InputError(
                    f"{name(*outside[0])} is {values[*outside[0]]:g}, {side} "
                    f"{spell(option, f'{bound:g}')}. Change the bound, or declare a sentinel with "
                    f"{spell('missing')}."
                )


def _rounded_outwards(low: float, high: float) -> dict[str, float]:
    """Return bounds that are short to write, and beyond the range by under 0.001% of it."""
    if low == high:
        return {"lower": low, "upper": high}
    step = Fraction(10) ** (math.floor(math.log10(high - low)) - _DIGITS)
    lower, upper = (Fraction(str(each)) / step for each in (low, high))
    return {"lower": float(math.floor(lower) * step), "upper": float(math.ceil(upper) * step)}


def _cell(points: Points, point: int, field: int) -> str:
    if points.stations is not None:  # its row is that of its position, and not of this reading
        return f"{points.fields[field]}: The reading of station {points.stations[point]}"
    return f"{points.origin(point)}: {points.fields[field]!r}"
