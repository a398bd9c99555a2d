"""A table of points in spatial order and under a tree of boxes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geotri._kernels.mesh import convex
from geotri._kernels.mesh.circles import BIN, FAN_OUT
from geotri.arrays import Bounds, Flags, Floats, Offsets
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.occupancy import Chunk
from geotri.geometry.shapes import ring_area
from geotri.geometry.space import Space
from geotri.threads import in_parallel

_ROWS_IN_MEMORY = 1 << 17  # of one table


@dataclass(frozen=True, eq=False)
class Bins:
    """A table of points in bins, under a tree of boxes. The rows of `points` start with x and y.

    The lowest level of `boxes` has one for each bin of rows, and the highest one for them all.
    `levels` tells where each level starts, and where the last one stops.
    """

    points: Floats
    boxes: Floats
    levels: Offsets

    @classmethod
    def of(cls, points: Floats) -> "Bins":
        x, y = points[:, 0], points[:, 1]
        tree = [_around_runs((x, y, x, y), BIN)]
        while len(tree[-1]) > 1:
            tree.append(_around_runs(tuple(tree[-1].T), FAN_OUT))
        return cls(points, np.concatenate(tree), _levels(len(points)))

    @classmethod
    def from_numbers(cls, numbers: Floats) -> "Bins":
        """Return a view of the `numbers` of a table, joined into one array."""
        rows, columns = map(int, numbers[:2])
        levels, end = _levels(rows), 2 + rows * columns
        boxes = numbers[end:].reshape(levels[-1], 4)
        return cls(numbers[2:end].reshape(rows, columns), boxes, levels)

    def itself(self) -> "Bins":
        """Fetch a table that is in memory already. Unlike a lambda, this can be pickled."""
        return self

    def numbers(self) -> tuple[Floats, ...]:
        return np.array(self.points.shape, np.float64), self.points, self.boxes

    @property
    def bounds(self) -> list[float]:
        return self.boxes[-1].tolist()

    @property
    def bin_boxes(self) -> Floats:
        return self.boxes[: self.levels[1]]

    def take(self, bins: Flags) -> Floats:
        """Return the rows of the flagged bins."""
        return self.points.compress(bins.repeat(BIN)[: len(self.points)], axis=0)

    def hull(self) -> Floats:
        """Return the rows at the corners of the convex hull."""
        within = convex.corners(self.points[::BIN].copy())
        return convex.corners(self.take(convex.protruding(within, self.bin_boxes)))


@dataclass(frozen=True, eq=False)
class Shards:
    """All the distinct points of a field, as rows of (x, y, z) in `space`.

    Each of the `tables` is fetched by a call, and has its bounds in `boxes`. `hull` holds
    the corners of the whole.
    """

    space: Space
    tables: Sequence[Callable[[], Bins]]
    boxes: Floats
    hull: Floats

    @classmethod
    def of(cls, space: Space, ordering: Ordering, z: Floats, rule: str = "mean") -> "Shards":
        """Hold points in memory, with those at one place merged by the `rule`."""

        def table(piece: Ordering) -> tuple[Bins, Floats]:
            bins = Bins.of(np.column_stack([piece.distinct()[0], piece.merge(z, rule)]))
            return bins, bins.hull()

        tables, hulls = zip(*in_parallel(table, ordering.pieces(_ROWS_IN_MEMORY)), strict=True)
        boxes = np.array([each.bounds for each in tables])
        return cls(space, [t.itself for t in tables], boxes, convex.corners(np.concatenate(hulls)))

    @cached_property
    def count(self) -> int:
        return sum(len(table().points) for table in self.tables)

    @property
    def cover(self) -> float:
        """Roughly the share of the hull that has points, going by the box of a typical bin."""
        left, bottom, right, top = np.vstack([table().bin_boxes for table in self.tables]).T
        area = ring_area(self.hull[:, :2])
        return float(len(left) * np.median((right - left) * (top - bottom)) / area) if area else 0.0

    def chunks(self) -> Iterator[Chunk]:
        return (tuple(table().points.T) for table in self.tables)

    def sample(self, step: int) -> Floats:
        """Return every `step`-th place, which are spread as all are."""
        return np.concatenate([table().points[::step, :2] for table in self.tables])


def meet(boxes: Floats, box: Bounds) -> Flags:
    left, bottom, right, top = box
    west, south, east, north = boxes.T
    return (west <= right) & (south <= top) & (east >= left) & (north >= bottom)


def gaps_between(boxes: Floats, box: Bounds | Floats) -> Floats:
    """Return the distance of each of the boxes from one more."""
    gaps = np.maximum(boxes[:, :2] - box[2:], box[:2] - boxes[:, 2:]).clip(0)
    return np.asarray(np.hypot(*gaps.T))


def inside(points: Floats, box: Bounds) -> Flags:
    left, bottom, right, top = box
    x, y = points[:, 0], points[:, 1]
    return (x >= left) & (x <= right) & (y >= bottom) & (y <= top)


def widened(box: Bounds, margin: float) -> Bounds:
    left, bottom, right, top = box
    return left - margin, bottom - margin, right + margin, top + margin


def _around_runs(sides: tuple[Floats, ...], size: int) -> Floats:
    starts = np.arange(0, len(sides[0]), size)
    extremes = np.minimum, np.minimum, np.maximum, np.maximum
    return np.column_stack(
        [extreme.reduceat(side, starts) for extreme, side in zip(extremes, sides, strict=True)]
    )


def _levels(rows: int) -> Offsets:
    sizes = [0, -(-rows // BIN)]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // FAN_OUT))
    return np.cumsum(sizes, dtype=np.intp)
