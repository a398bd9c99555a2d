"""The second step of a tiled run: regroup one field's points into disjoint shards.

Overlapping files meet here, so duplicates are merged once and tiles see only distinct points.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from geotri._kernels.mesh import convex
from geotri.arrays import Bounds, Floats
from geotri.geometry.bins import Bins, Shards, inside, meet
from geotri.geometry.lattice import Lattice
from geotri.geometry.mesh.hilbert import DuplicateError, Ordering
from geotri.geometry.space import Space
from geotri.points.binning import Tally
from geotri.tiles.read import Chunk
from geotri.tiles.scratch import open_bins, remembered, save_bins

ORDERED_RULES = ("first", "last", "error")  # the duplicate rules that need the rows' order
_EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)


class _ShardRecord(TypedDict):
    """The facts of a saved shard. `pair` has the origins of two duplicates that are refused."""

    name: str
    size: int
    repeats: int
    pair: list[tuple[str, int]]
    range: list[float]
    bounds: list[float]
    hull: list[list[float]]
    sample: list[list[float]]


class Sorted(NamedTuple):
    """The sorted points, an even sample of them, and what was counted in merging them."""

    shards: Shards
    sample: Floats
    size: int
    repeats: int
    range: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Sorter:
    """A sorter of one field's points from chunks into shards, which merges duplicates.

    With a lattice, the points of a cell count as duplicates at its centre, and the rule that merges
    them is the cells' statistic.
    """

    folder: Path
    key: str
    chunks: Sequence[Chunk]
    field: str
    space: Space
    rule: str
    sample_step: int
    lattice: Lattice | None = None

    def divide(self, size: int) -> list[tuple[int, Bounds]]:
        """Number some boxes that share out the plane, each with up to about `size` points."""
        sample = np.concatenate([self._projected(chunk.sample, chunk) for chunk in self.chunks])
        return list(enumerate(_divided(_EVERYWHERE, sample, size // self.sample_step)))

    def without_samples(self) -> "Sorter":
        """Return a copy with only what a worker needs."""
        return replace(
            self, chunks=[replace(each, sample=np.empty(0), fields_held={}) for each in self.chunks]
        )

    def sort(self, task: tuple[int, Bounds]) -> _ShardRecord | None:
        """Save the shard in a box, and describe it, unless the box is empty."""
        number, box = task
        path = self.folder / f"{self.key}-{number}.bins"
        return remembered(path.with_suffix(".json"), lambda: self._sort(box, path))

    def gather(self, records: Iterable[_ShardRecord | None]) -> Sorted:
        """Put the shards together, and refuse duplicates if the rule does."""
        found, samples = [], []
        for record in filter(None, records):
            samples.append(np.array(record["sample"]))
            record["sample"].clear()  # as lists, the samples of a large job would fill the memory
            found.append(record)
        repeats = sum(each["repeats"] for each in found)
        if repeats and self.rule == "error":
            (first, one), (second, other) = next(each["pair"] for each in found if each["repeats"])
            raise DuplicateError(repeats, first, second, (one, other))
        size = sum(each["size"] for each in found)
        hull = np.concatenate([each["hull"] for each in found])
        hull = convex.corners(hull) if size >= 3 else hull
        tables = [partial(open_bins, self.folder / each["name"]) for each in found]
        shards = Shards(self.space, tables, np.array([each["bounds"] for each in found]), hull)
        ranges = np.array([each["range"] for each in found])
        return Sorted(shards, np.concatenate(samples), size, repeats, (ranges.min(), ranges.max()))

    def _sort(self, box: Bounds, path: Path) -> _ShardRecord | None:
        near = np.flatnonzero(meet(self._chunk_boxes, box)).tolist()
        parts = [self._part(self.chunks[index], box) for index in near]
        if not any(map(len, parts)):
            return None
        x, y, z = (np.concatenate([part[:, axis] for part in parts]) for axis in range(3))
        if self.lattice:
            x, y, z = self._reduced(self.lattice, x, y, z)
        ordering, pair = Ordering.of(x, y), []
        try:
            merged = ordering.merge(z, "mean" if self.lattice else self.rule)
        except DuplicateError as error:  # it is raised once all shards have been counted
            merged = ordering.merge(z, "first")
            owners = np.repeat(near, list(map(len, parts)))
            rows = np.concatenate([part[:, -1] for part in parts])
            pair = [self._origin(owners[each], rows[each]) for each in error.pair]
        bins = Bins.of(np.column_stack([ordering.distinct()[0], merged]))
        save_bins(bins, path)
        return {
            "name": path.name,
            "size": len(merged),
            "repeats": ordering.repeats,
            "pair": pair,
            "range": [merged.min(), merged.max()],
            "bounds": bins.bounds,
            "hull": bins.hull().tolist(),
            "sample": bins.points[:: self.sample_step, :2].tolist(),
        }

    def _reduced(self, lattice: Lattice, x: Floats, y: Floats, z: Floats) -> tuple[Floats, ...]:
        tally = Tally(self.rule)
        tally.add(*lattice.cells(x / self.space.scale, y), z)
        rows, columns, z = tally.finish().listed()
        x, y = lattice.centres(rows, columns)
        return self.space.x(x), y, z

    def _part(self, chunk: Chunk, box: Bounds) -> Floats:
        bins = open_bins(chunk.path)
        points = self._projected(bins.take(meet(self._boxes_projected(bins.bin_boxes), box)), chunk)
        points = points.compress(inside(points, box), axis=0)
        return points[points[:, -2].argsort()] if self.rule in ORDERED_RULES else points

    def _projected(self, rows: Floats, chunk: Chunk) -> Floats:
        """Project the rows of a chunk that have a value, and leave out the other fields."""
        if len(chunk.fields) > 1:
            column, order = chunk.column(self.field), range(2 + len(chunk.fields), rows.shape[1])
            rows = rows[~np.isnan(rows[:, column])][:, [0, 1, column, *order]]
        if self.lattice:
            rows = np.column_stack([*self.lattice.snapped(rows[:, 0], rows[:, 1]), rows[:, 2]])
        if self.space.geographic:
            rows = np.column_stack([self.space.x(rows[:, 0]), rows[:, 1:]])
        return rows

    @cached_property
    def _chunk_boxes(self) -> Floats:
        return self._boxes_projected(np.array([chunk.bounds for chunk in self.chunks]))

    def _boxes_projected(self, boxes: Floats) -> Floats:
        given = boxes[:, ::2]
        if self.lattice:
            boxes = np.column_stack(self.lattice.snapped(*boxes.reshape(-1, 2).T)).reshape(-1, 4)
        if not self.space.geographic:
            return boxes
        moved, sides = boxes.copy(), boxes[:, ::2]
        moved[:, ::2] = self.space.x(sides)
        across_seam = np.ptp(self.space.unwrap(sides) - given, axis=1) > self.space.turns[-1] / 2
        moved[across_seam, ::2] = -math.inf, math.inf
        return moved

    def _origin(self, chunk: int, row: float) -> tuple[str, int]:
        names, row_names, _ = self.chunks[chunk].origins
        return f"{' or '.join(names)}, {row_names[0]} {int(row)}", int(row)


def _divided(box: Bounds, sample: Floats, most: int) -> Iterator[Bounds]:
    """Cut across the longer side of the points until each part is small enough."""
    if len(sample) <= most or not (spans := np.ptp(sample[:, :2], axis=0)).any():
        yield box
        return
    axis, parts = int(spans.argmax()), -(-len(sample) // most)
    along, rank = sample[:, axis], len(sample) * (parts // 2) // parts
    cut = max(np.partition(along, rank)[rank], along[along > along.min()].min())
    before = math.nextafter(cut, -math.inf)
    left, bottom, right, top = box
    low = (left, bottom, right, before) if axis else (left, bottom, before, top)
    high = (left, cut, right, top) if axis else (cut, bottom, right, top)
    yield from _divided(low, sample[along < cut], most)
    yield from _divided(high, sample[along >= cut], most)
