"""The least and the greatest value that a surface may take."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geotri.arrays import Floats
from geotri.errors import InputError, spell
from geotri.points.points import Points, Schema
from geotri.points.source import Source
from geotri.surface.stages.stage import Stage


@dataclass(frozen=True)
class Bounds(Stage):
    """A stage that refuses data beyond the bounds. The nodes carry them on to the method."""

    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def of(cls, lower: float | None, upper: float | None) -> "Bounds":
        return cls(
            -math.inf if lower is None else float(lower),
            math.inf if upper is None else float(upper),
        )

    def prepare(self, source: Source) -> Source:
        return source if self == Bounds() else source.map(self)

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


def _cell(points: Points, point: int, field: int) -> str:
    if points.stations is not None:  # its row is that of its position, and not of this reading
        return f"{points.fields[field]}: The reading of station {points.stations[point]}"
    return f"{points.origin(point)}: {points.fields[field]!r}"
