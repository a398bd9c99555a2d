"""What is remembered of points that pass by in chunks: enough to plan a job on them all."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from geotri.arrays import Bounds, Extent, Floats
from geotri.geometry.space import Space
from geotri.geometry.spacing import local_spacing, sample_of
from geotri.points.measures import require_sizeable
from geotri.points.points import Points, Schema

Record = tuple[int, list[float], list[float], dict[str, tuple[float, float]], list[list[float]]]

_UNEVEN = 0.6  # evenly spread points have a local spacing above this share of their mean one


@dataclass(frozen=True, eq=False)
class Summary:
    """A summary of points. Those of several chunks add up to that of them all, in any order.

    Attributes:
        count: The number of points.
        x, y: A few values that give the same space and extent as all the points.
        ranges: The least and the greatest value of each field that has any.
        sample: Some of the places, as (x, y), which tell how close together they lie.
    """

    schema: Schema
    count: int
    x: Floats
    y: Floats
    ranges: dict[str, tuple[float, float]]
    has_contours: bool = False
    has_faces: bool = False
    sample: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, points: Points, *, sampled: bool = True) -> "Summary":
        schema, shapes = points.schema, (points.contours is not None, points.faces is not None)
        if not len(points):
            return cls(schema, 0, np.empty(0), np.empty(0), {}, *shapes)
        low, high = (each.reduce(points.columns).tolist() for each in (np.fmin, np.fmax))
        ends = zip(points.fields, low, high, strict=True)
        ranges = {name: (low, high) for name, low, high in ends if low <= high}
        x, y = schema.space.landmarks(points.x), np.array([points.y.min(), points.y.max()])
        sample = sample_of(points.x, points.y) if sampled else np.empty((0, 2))
        return cls(schema, len(points), x, y, ranges, *shapes, sample)

    @classmethod
    def total(cls, summaries: Iterable["Summary"]) -> "Summary":
        return reduce(cls.__add__, summaries)

    @classmethod
    def from_record(cls, schema: Schema, record: Record) -> "Summary":
        count, x, y, ends, sample = record
        ranges = {name: (low, high) for name, (low, high) in ends.items()}
        places = np.array(sample, float).reshape(-1, 2)
        return cls(schema, count, np.array(x), np.array(y), ranges, sample=places)

    def as_record(self) -> Record:
        """Return the numbers in a form that JSON can hold."""
        return self.count, self.x.tolist(), self.y.tolist(), self.ranges, self.sample.tolist()

    def __add__(self, other: "Summary") -> "Summary":
        fields = tuple(dict.fromkeys(self.schema.fields + other.schema.fields))
        x, y = np.append(self.x, other.x), np.append(self.y, other.y)
        if len(x):
            x, y = self.schema.space.landmarks(x), np.array([y.min(), y.max()])
        ranges = dict(self.ranges)
        for name, (low, high) in other.ranges.items():
            least, greatest = ranges.get(name, (low, high))
            ranges[name] = min(low, least), max(high, greatest)
        return Summary(
            self.schema._replace(fields=fields),
            self.count + other.count,
            x,
            y,
            ranges,
            self.has_contours or other.has_contours,
            self.has_faces or other.has_faces,
            sample_of(*np.vstack([self.sample, other.sample]).T),
        )

    def name_of(self, fields: range) -> str:
        """Return the name of the variable that has these fields."""
        return next(name for name, own in self.schema.variables.items() if own == fields)

    def range_of(self, fields: range) -> tuple[float, float]:
        """Return the least and the greatest value of some fields, with the lines and the flats."""
        schema = self.schema
        ends = [end for k in fields for end in self.ranges.get(schema.fields[k], ())]
        values = np.concatenate([ends, schema.lines.ends[..., 2].ravel(), schema.flats.levels])
        low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        return float(low), float(high)

    @cached_property
    def space(self) -> Space:
        """The space in which all the points would be meshed."""
        return self.schema.space.around(self.x, self.y)

    @cached_property
    def extent(self) -> Bounds:
        """The box around the points and the lines that have heights, in one piece across 180°."""
        ends = self.schema.lines.surveyed
        x, y = self.space.unwrap(np.append(self.x, ends[:, 0])), np.append(self.y, ends[:, 1])
        return Extent(map(float, (x.min(), y.min(), x.max(), y.max())))

    @property
    def spacing(self) -> float:
        """How far apart the points lie. In a corridor or in clusters, that is within those."""
        x, y = self.sample.T.copy()
        mean = mean_spacing(self.extent, self.count)
        local = local_spacing(self.space.unwrap(x), y, self.count)
        return local if 0 < local < _UNEVEN * mean else mean

    def require_sizeable(self, option: str, length: float) -> None:
        """Refuse a length that is tiny beside the spacing, unless lines hold most of the data."""
        if self.count > len(self.schema.lines.surveyed):
            spacing = self.spacing * self.schema.space.ground_length
            require_sizeable(option, length, spacing, "the points lie about {} apart", self.schema)


def mean_spacing(extent: Bounds, points: int) -> float:
    """Return how far apart so many points would be, if spread evenly over a box or along it."""
    width, height = extent[2] - extent[0], extent[3] - extent[1]
    return max(math.sqrt(width * height / points), max(width, height) / points)
