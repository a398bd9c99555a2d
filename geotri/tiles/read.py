"""The first step of a tiled run: decode each input once, into chunks searchable by place."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geotri.arrays import Floats
from geotri.commands.request import Placement
from geotri.errors import InputError, collected_warnings, spell
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.triangulation import check_coordinates
from geotri.points.cleaning import NoPoints
from geotri.points.outline import by_field, landmarks, require_within
from geotri.points.points import Origins, Points
from geotri.read.combine import Harmoniser
from geotri.read.extract import point_chunks
from geotri.read.ground import raster_ground
from geotri.read.inputs import Input
from geotri.surface.stages.above import Changes, Heights
from geotri.tiles.point_store import Bins
from geotri.tiles.scratch import Record, remembered


@dataclass(frozen=True)
class Chunk:
    """A file of bins, with the columns x, y, each field, and perhaps each point's rank and row.

    `sample` holds rows spread evenly among the points. For each field, `counts` tells how many
    have a value, `ranges` their least and greatest, and `outlines` holds x and y values that give
    the same space and extent as they.
    """

    path: Path
    source: tuple[str, str]
    fields: tuple[str, ...]
    size: int
    bounds: list[float]
    sample: Floats
    counts: dict[str, int]
    ranges: dict[str, list[float]]
    outlines: dict[str, tuple[list[float], list[float]]]

    @classmethod
    def listed_in(cls, record: Record, folder: Path) -> list["Chunk"]:
        schema = as_points(record["schema"])
        return [
            cls(
                folder / each["name"],
                tuple(record["schema"]["source"]),
                schema.fields,
                each["size"],
                each["bounds"],
                np.array(each["sample"]),
                each["counts"],
                each["ranges"],
                each["outlines"],
            )
            for each in record["chunks"]
        ]

    def column(self, field: str) -> int:
        return 2 + self.fields.index(field)


@dataclass(frozen=True)
class InputReader:
    """A reader of inputs into chunks, in the CRS and with the fields of the schema `first`."""

    folder: Path
    first: Record | None
    placement: Placement
    lower: float
    upper: float
    keeps_order: bool
    sample_step: int
    above: Path | None = None

    def read(self, task: tuple[str, Input]) -> Record:
        """Return the "warnings", and the "chunks", "schema" and "changes", or why it is "empty"."""
        key, source = task
        return remembered(self.folder / f"{key}.json", lambda: self._read(key, source))

    def _read(self, key: str, source: Input) -> Record:
        harmoniser = Harmoniser(source.options)
        if self.first:
            harmoniser.conform(as_points(self.first))
        chunks: list[Record] = []
        heights, changes = None, Changes()
        with collected_warnings() as messages:
            try:
                for points in point_chunks(source.open(), source.options):
                    points = harmoniser.conform(points)
                    placed = self.placement(points)
                    if self.above:
                        heights = heights or self._heights(self.above, placed.crs)
                        placed = heights.of(placed, changes)
                    if len(placed):
                        chunks.append(self._save(placed, f"{key}-{len(chunks)}.bins"))
            except NoPoints as error:
                return {"warnings": messages, "empty": str(error)}
        found = {"chunks": chunks, "schema": _schema(points), "changes": asdict(changes)}
        return {"warnings": messages, **found}

    def _heights(self, above: Path, crs: str | None) -> Heights:
        return Heights(raster_ground(above, None, crs), self.lower, self.upper)

    def _save(self, points: Points, name: str) -> Record:
        if points.contours is not None or points.faces is not None:
            shapes = "contours" if points.faces is None else "a TIN"
            raise InputError(
                f"{points.origins.names[0]} holds {shapes}, which cannot be combined with "
                f"{spell('tiled', True)}."
            )
        check_coordinates(points.x, points.y)
        require_within(points, self.lower, self.upper)
        fields = by_field(points)
        counts, ranges, outlines = {}, {}, {}
        for field, values in fields.items():
            known = ~np.isnan(values)
            counts[field] = int(np.count_nonzero(known))
            if counts[field]:
                ranges[field] = [np.nanmin(values), np.nanmax(values)]
                x, y = (points.x, points.y) if known.all() else (points.x[known], points.y[known])
                outlines[field] = landmarks(x, points.geographic), [y.min(), y.max()]
        ordering = Ordering.of(points.x, points.y)
        columns: list[Any] = [ordering.xy, *(z.take(ordering.rows) for z in fields.values())]
        if self.keeps_order:
            rows = ordering.rows + 1 if points.rows is None else points.rows[ordering.rows]
            columns += [ordering.rows, rows]
        bins = Bins.of(np.column_stack(columns))
        bins.save(self.folder / name)
        return {
            "name": name,
            "size": len(points),
            "bounds": bins.bounds,
            "sample": bins.points[:: self.sample_step].tolist(),
            "counts": counts,
            "ranges": ranges,
            "outlines": outlines,
        }


def peek(folder: Path, task: tuple[str, Input]) -> Record:
    """Return a schema of an input from its first chunk, or nothing if it has no points."""
    key, source = task

    def look() -> Record:
        with collected_warnings():
            try:
                return _schema(next(point_chunks(source.open(), source.options)))
            except NoPoints:
                return {}

    return remembered(folder / f"{key}.json", look)


def as_points(schema: Record) -> Points:
    """Return one point that stands for its input, with its fields, CRS and notes."""
    fields = tuple(schema["fields"])
    point = Points(
        np.array([schema["x"]]),
        np.array([schema["y"]]),
        np.zeros((1, len(fields)) if len(fields) > 1 else 1),
        fields=fields,
        crs=schema["crs"],
        geographic=schema["geographic"],
        rows=np.ones(1, np.int64),
        notes=tuple(schema["notes"]),
    )
    name, row_name = schema["source"]
    return replace(point, origins=Origins((name,), (row_name,)))


def _schema(points: Points) -> Record:
    (name,), (row_name,), _ = points.origins
    known = {key: getattr(points, key) for key in ("fields", "crs", "geographic", "notes")}
    return {"x": points.x[0], "y": points.y[0], "source": (name, row_name), **known}
