"""The first step of a tiled run: read each part of a source into chunks, searchable by place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from geotri.arrays import Floats
from geotri.geometry.bins import Bins
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import check_coordinates
from geotri.log import Message, silenced, tell
from geotri.points.cleaning import NoPoints
from geotri.points.counts import Counts, counting
from geotri.points.origin import Origins
from geotri.points.points import Points, Schema, joined
from geotri.points.source import Part
from geotri.points.summary import Record, Summary
from geotri.products.raster.proof import require_bounded
from geotri.surface.meshing import reach_of_shapes
from geotri.tiles.scratch import remembered, save_bins

CHUNK_POINTS = 1_000_000


class _ChunkRecord(TypedDict):
    """A `Chunk`, as it is saved."""

    name: str
    origins: tuple[Sequence[str], Sequence[str]]
    fields: Sequence[str]
    bounds: list[float]
    sample: list[list[float]]
    summary: Record
    held: dict[str, Record]


class PartRecord(TypedDict):
    """What reading a part told and counted, and its chunks, or else why it is `empty`."""

    messages: list[tuple[str, str, bool]]
    counts: Counts
    chunks: list[_ChunkRecord]
    empty: str


@dataclass(frozen=True)
class Chunk:
    """A file of bins, with the columns x, y, each field, and perhaps each point's rank and row.

    Attributes:
        sample: Rows that are spread evenly among the points.
        summary: That of all its points.
        fields_held: That of the points with a value in a field, for each field that has any.
    """

    path: Path
    origins: Origins
    bounds: list[float]
    sample: Floats
    summary: Summary
    fields_held: dict[str, Summary]

    @classmethod
    def listed_in(cls, record: PartRecord, folder: Path, schema: Schema) -> Iterator["Chunk"]:
        """Tell again what reading a part told, and yield its chunks."""
        for key, text, is_warning in record["messages"]:
            tell(Message(key, text, is_warning))
        if record["empty"]:
            raise NoPoints(record["empty"])
        for each in record["chunks"]:
            own = schema._replace(fields=tuple(each["fields"]))
            names, row_names = each["origins"]
            yield cls(
                folder / each["name"],
                Origins(tuple(names), tuple(row_names)),
                each["bounds"],
                np.array(each["sample"]),
                Summary.from_record(own, each["summary"]),
                {name: Summary.from_record(own, held) for name, held in each["held"].items()},
            )

    @property
    def fields(self) -> tuple[str, ...]:
        return self.summary.schema.fields

    def column(self, field: str) -> int:
        return 2 + self.fields.index(field)


@dataclass(frozen=True)
class PartReader:
    """A reader of parts into chunks, whose files are named after the parts' `keys`."""

    folder: Path
    parts: Sequence[Part]
    keys: Sequence[str]
    keeps_order: bool
    sample_step: int

    def read(self, place: int) -> PartRecord:
        key = self.keys[place]
        return remembered(self.folder / f"{key}.json", lambda: self._read(key, self.parts[place]))

    def _read(self, key: str, part: Part) -> PartRecord:
        saved, empty, counts = [], "", Counts()
        with silenced() as log, counting(counts):
            try:
                chunks = enumerate(_regrouped(part.chunks()))
                saved = [self._save(chunk, f"{key}-{k}.bins") for k, chunk in chunks]
            except NoPoints as error:
                empty = str(error)
        messages = [each[:3] for each in log.messages]
        return {"messages": messages, "counts": counts, "chunks": saved, "empty": empty}

    def _save(self, points: Points, name: str) -> _ChunkRecord:
        require_bounded(reach_of_shapes(points))
        check_coordinates(points.x, points.y)
        ordering = Ordering.of(points.x, points.y)
        columns: list[ArrayLike] = [ordering.xy, points.columns.take(ordering.rows, axis=0)]
        if self.keeps_order:
            rows = ordering.rows + 1 if points.rows is None else points.rows[ordering.rows]
            columns += [ordering.rows, rows]
        bins = Bins.of(np.column_stack(columns))
        save_bins(bins, self.folder / name)
        held = filter(len, map(points.field, range(len(points.fields))))
        return {
            "name": name,
            "origins": points.origins[:2],
            "fields": points.fields,
            "bounds": bins.bounds,
            "sample": bins.points[:: self.sample_step].tolist(),
            "summary": Summary.of(points).as_record(),
            "held": {each.fields[0]: Summary.of(each, sampled=False).as_record() for each in held},
        }


def _regrouped(chunks: Iterator[Points]) -> Iterator[Points]:
    """Join small chunks into those of about `CHUNK_POINTS`."""
    held: list[Points] = []
    for chunk in chunks:
        if held and sum(map(len, held)) + len(chunk) > 1.05 * CHUNK_POINTS:
            yield joined(held)
            held = []
        held.append(chunk)
    if held:
        yield joined(held)
