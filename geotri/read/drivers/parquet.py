"""The reader of Parquet files, with columns of coordinates or as GeoParquet."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from geotri.arrays import Rows
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.read.arrow import arrow_floats, arrow_profile, pieces, validity
from geotri.read.crs import WGS84
from geotri.read.drivers.wkb import decode_wkb
from geotri.read.table import (
    BATCH_ROWS,
    MOST_COLUMNS,
    SAMPLE_ROWS,
    Batch,
    Geometry,
    Table,
    row_range,
    too_wide,
)

_GEOMETRY_NAMES = ("geometry", "geom", "wkb_geometry")


class ParquetTable(Table):
    """An opened Parquet or GeoParquet file."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(str(path))
        self._path = path
        with self.reading(), self._open() as stream:
            file = pq.ParquetFile(stream)
            if (columns := len(file.schema_arrow)) > MOST_COLUMNS:
                raise too_wide(self, columns)
            self.geometry_column, self.crs, self.has_z = find_geometry(file)
            self.has_geometry = self.geometry_column is not None
            sample = next(file.iter_batches(SAMPLE_ROWS), None)
            if sample is None:
                raise NoPoints(f"{self.name} gives no points: it is empty.")
            for name in sample.schema.names:
                if name != self.geometry_column and not name.startswith("__index_level_"):
                    self.profiles[name] = arrow_profile(sample.column(name), options.declared_words)
            if self.geometry_column:
                first = self._points(sample.column(self.geometry_column), row_range(1, len(sample)))
                self.has_z = self.has_z or first.z is not None
                self.forget_skipped()

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        wanted = [*names, self.geometry_column] if self.geometry_column else list(names)
        first = 1
        with self.reading(), self._open() as stream:
            file = pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
            for batch in file.iter_batches(BATCH_ROWS, columns=wanted):
                rows = row_range(first, len(batch))
                first += len(batch)
                points = (
                    self._points(batch.column(self.geometry_column), rows)
                    if self.geometry_column
                    else None
                )
                yield Batch(rows, {name: batch.column(name) for name in names}, points)

    def _open(self) -> pa.OSFile:
        """Avoid a Python file, which Arrow's threads might still hold while Python exits."""
        return pa.OSFile(os.fsencode(self._path))

    def _points(self, array: pa.Array, rows: Rows) -> Geometry:
        (array,) = pieces(array)
        if pa.types.is_list(array.type):
            raise self.error("only points are read from GeoArrow columns. Save them as WKB.")
        if not pa.types.is_struct(array.type):
            return decode_wkb(array, rows, self)
        axes = {
            axis.name: np.where(validity(array), np.asarray(arrow_floats(values)), np.nan)
            for axis, values in zip(array.type, array.flatten(), strict=True)
        }
        return Geometry(axes["x"], axes["y"], axes.get("z"))


def find_geometry(file: pq.ParquetFile) -> tuple[str | None, str | None, bool]:
    """Return a Parquet file's column of geometries, its CRS, and whether it declares a Z."""
    metadata, found = file.metadata.metadata or {}, None
    if described := (file.schema_arrow.metadata or {}).get(b"geo"):
        geo = json.loads(described)
        column = geo["columns"][geo["primary_column"]]
        # GeoParquet: no entry means longitude and latitude, and null means unknown.
        crs = _crs_text(column.get("crs", WGS84), metadata)
        return geo["primary_column"], crs, "Point Z" in column.get("geometry_types", ())
    for column in file.schema:
        if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY"):
            crs = json.loads(column.logical_type.to_json()).get("crs") or WGS84
            return column.path, _crs_text(crs, metadata), False
        if column.path.lower() in _GEOMETRY_NAMES and column.logical_type.type == "NONE":
            found = column.path
    return found, None, False


def _crs_text(crs: object, metadata: dict[bytes, bytes]) -> str | None:
    """Resolve a CRS that is PROJJSON, "srid:" and a number, or "projjson:" and a metadata key."""
    if not isinstance(crs, str):
        return None if crs is None else json.dumps(crs)
    form, _, name = crs.partition(":")
    if form.lower() == "srid":
        return None if name == "0" else f"EPSG:{name}"
    if form.lower() == "projjson":
        return metadata.get(name.encode(), name.encode()).decode()
    return crs
