"""The source that gives only the ground of unclassified inputs, and the others as they are."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from geotri.arrays import Flags, Floats
from geotri.errors import InputError, count, spell
from geotri.log import announce, note, silenced, within
from geotri.points.cleaning import NoPoints
from geotri.points.column_names import is_height
from geotri.points.counts import Counts, add_counts
from geotri.points.ground import blocks
from geotri.points.measures import Heights
from geotri.points.points import Points, Schema
from geotri.points.source import Held, Item, Kept, Key, Part, Source, Workplace
from geotri.read.crs import units_of
from geotri.threads import in_parallel


@dataclass(frozen=True, eq=False)
class FoundGround(Source):
    """A source of which the `unclassified` inputs, or else all, are reduced to their ground.

    With `lends_heights`, the last field is there only to find the ground by.
    """

    source: Source
    unclassified: tuple[str, ...] | None
    lends_heights: bool

    @property
    def schema(self) -> Schema:
        return self._sieve.schema(self.source.schema)

    def parts(self) -> Sequence[Part]:
        return self._worked_out_here.parts()

    def chunks(self) -> Iterator[Points]:
        return self._worked_out_here.chunks()

    def points(self) -> Points:
        held = Held(self.source.points())  # so that the files are read only once
        return self._sifted(held, held.parts(), _here).points()

    def worked_out(self, workplace: Workplace) -> Source:
        parts = [each for each in self.source.parts() if self._sieve.judges(each.name)]
        return self._sifted(self.source, parts, workplace)

    def conclude(self, counts: Counts) -> None:
        self._worked_out_here.conclude(counts)

    @cached_property
    def _worked_out_here(self) -> Source:
        return self.worked_out(_here)

    @cached_property
    def _sieve(self) -> "_Sieve":
        schema = self.source.schema
        fields, units = schema.fields, units_of(schema.crs)
        field = fields[-1] if self.lends_heights else next(filter(is_height, fields), fields[0])
        length = None if schema.geographic else (units and units.length_unit) or 1.0
        upward = -1 if units and units.axes.z == "down" else 1
        scale = blocks.Scale(length, upward * (Heights.of(units, schema.unit(field)).metres or 1.0))
        return _Sieve(self.unclassified, field, self.lends_heights, scale, {})

    def _sifted(self, source: Source, parts: Sequence[Part], workplace: Workplace) -> Source:
        sieve = self._sieve
        announce("Finding the ground")
        causes = [(each.fingerprint, sieve.field, sieve.scale) for each in parts]
        tasks = blocks.with_neighbours(workplace(sieve.candidates, parts, causes))
        ground = dict(workplace(blocks.planes, tasks, tasks))
        has_unit = self.schema.geographic or self.schema.crs is not None
        return source.map(replace(sieve, ground=ground), partial(_conclude, has_unit))


@dataclass(frozen=True)
class _Sieve:
    """The change that keeps the points on the `ground`, once that is known."""

    unclassified: tuple[str, ...] | None
    field: str
    drops_field: bool
    scale: blocks.Scale
    ground: Mapping[blocks.Block, Kept]

    def schema(self, schema: Schema) -> Schema:
        return schema._replace(fields=schema.fields[:-1]) if self.drops_field else schema

    def judges(self, name: str) -> bool:
        return self.unclassified is None or name in self.unclassified

    def candidates(self, part: Part) -> Iterator[tuple[blocks.Block, Floats]]:
        with suppress(NoPoints):  # the second pass tells all there is to tell
            for chunk in within(silenced, part.chunks()):
                yield from blocks.candidates(self._judged(chunk)[1])

    def __call__(self, chunks: Iterator[Points]) -> Iterator[Points]:
        for chunk in chunks:
            judged, scan = self._judged(chunk)
            kept = ~self._is_unclassified(chunk)
            kept[judged] = found = blocks.on_ground(scan, self.ground)
            if self.drops_field:
                z = chunk.columns[:, :-1]
                kept &= ~np.isnan(z).all(axis=1)
                z = z[:, 0] if z.shape[1] == 1 else z
                chunk = replace(chunk, z=z, fields=chunk.fields[:-1])
            add_counts(judged=len(found), found=int(found.sum()), kept=int(kept.sum()))
            if kept.any():
                yield chunk[np.flatnonzero(kept)]

    def _is_unclassified(self, points: Points) -> Flags:
        origins = points.origins
        flags = np.array([self.judges(name) for name in origins.names])
        return flags.repeat(len(points)) if origins.of_point is None else flags[origins.of_point]

    def _judged(self, points: Points) -> tuple[Flags, blocks.Scan]:
        """Tell which points are to be judged, and return those."""
        judged = self._is_unclassified(points)
        shapes = points.contours, points.faces
        if any(each is not None and (each[judged] >= 0).any() for each in shapes):
            raise InputError(f"{spell('find_ground', True)} cannot be used on contours or a TIN.")
        if self.field not in points.fields:
            raise InputError(f"{points.origins.names[0]} has no {self.field!r} to find ground by.")
        z = points.columns[:, points.fields.index(self.field)]
        judged &= ~np.isnan(z)
        rows = slice(None) if judged.all() else judged
        return judged, blocks.Scan(points.x[rows], points.y[rows], z[rows], self.scale)


def _here(
    work: Callable[[Item], Iterator[tuple[Key, Floats]]],
    tasks: Sequence[Item],
    causes: Sequence[object],
) -> list[tuple[Key, Kept]]:
    """The workplace that is this process's threads and memory."""
    made = in_parallel(lambda task: list(work(task)), tasks)
    return [(key, array.view) for each in made for key, array in each]


def _conclude(has_unit: bool, counts: Counts) -> None:
    judged, found, kept = (int(sum(counts[name])) for name in ("judged", "found", "kept"))
    if not kept:
        raise NoPoints(f"No ground with values was found among {count(judged, 'point')}.")
    if judged:
        unit = "" if has_unit else " Without a CRS, lengths were taken to be metres."
        note(
            "found ground",
            f"Took {found:,} of {count(judged, 'point')} as ground "
            f"({spell('find_ground', True)}).{unit}",
        )
