"""A series: points that have a field for each step of each variable."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from geotri.arrays import Flags, Floats, Offsets
from geotri.points.points import Points
from geotri.points.series.dates import Times


@dataclass(frozen=True, eq=False, kw_only=True)
class Series(Points):
    """Stations with their readings. The fields run through the steps of each variable in turn.

    Attributes:
        variables: The columns of values that were read.
        times: The steps, in order. Their unit is that to which they were written or totalled.
        stations: A name for each point.
        total: How the readings within a step were combined, if they were.
    """

    variables: tuple[str, ...]
    times: Times
    total: str | None = None

    @property
    def dates(self) -> list[str]:
        return _date_names(self.times)

    def values_of(self, variable: str) -> Floats:
        """Return a row for each station, and a column for each step."""
        first = self.variables.index(variable) * len(self.times)
        return self.z[:, first : first + len(self.times)]

    def steps_of(self, variable: str) -> Points:
        """Return plain points, whose fields are one variable's steps."""
        plain = {each.name: getattr(self, each.name) for each in fields(Points)}
        own: dict[str, Any] = {
            "z": self.values_of(variable),
            "fields": tuple(self.dates),
            "notes": (),
            "steps": None,
            "stations": None,
        }
        return Points(**plain | own)


def subset(points: Points, kept: Flags | Offsets) -> Points:
    """Return some of the points, which still know where they came from."""
    sources, rows = points.origins, None if points.rows is None else points.rows[kept]
    points = replace(points, x=points.x[kept], y=points.y[kept], z=points.z[kept], rows=rows)
    of_point = None if sources.of_point is None else sources.of_point[kept]
    return replace(points, origins=sources._replace(of_point=of_point))


def _date_names(times: Times) -> list[str]:
    return np.datetime_as_string(times).tolist()
