"""The writers of tables and vector layers: CSV, GeoParquet, and GDAL's formats."""

import csv
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pyarrow as pa

from geotri import log
from geotri.arrays import Flags
from geotri.errors import InputError
from geotri.points.column_names import free_name
from geotri.read.crs import same_crs
from geotri.read.paths import plain_name
from geotri.read.startup import load_pyogrio
from geotri.write.atomic import raise_if_full
from geotri.write.geopackage import require_index
from geotri.write.layer import Column, LayerFile, OutputLayer
from geotri.write.text import as_cell

_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".fgb": "FlatGeobuf",
    ".sqlite": "SQLite",
}
_OWN_COLUMNS = {
    ".gpkg": {"FID": "fid", "GEOMETRY_NAME": "geom"},
    ".sqlite": {"FID": "ogc_fid", "GEOMETRY_NAME": "GEOMETRY"},
}
_SMALLEST_IN_SHAPEFILE = 1e-9  # with 15 decimals, smaller numbers keep under 7 digits
_MOST_TINY = 0.1
_SHAPES_AT_ONCE = 256


class _CsvFile(LayerFile):
    """A plain table. The lines or polygons that geotri has made become a column of WKT."""

    is_table = True

    def write(self, layer: OutputLayer) -> None:
        has_wkt = layer.kind not in ("Point", "MultiPolygon")
        table, texts = arrow_table(layer), [_as_wkt(layer.wkb())] if has_wkt else []
        with self.output.writing() as path, path.open("w", encoding="utf-8", newline="") as file:
            # A cell is quoted for a carriage return only if the writer ends its lines with one.
            lines = SimpleNamespace(write=lambda line: file.write(f"{line[:-2]}\n"))
            writer = csv.writer(lines, lineterminator="\r\n")
            writer.writerow(map(as_cell, table.column_names + ["wkt"] * has_wkt))
            for batch in table.to_batches(65_536):
                columns = [column.to_pylist() for column in batch.columns]
                columns += [islice(each, len(batch)) for each in texts]
                writer.writerows(zip(*(map(as_cell, each) for each in columns), strict=True))


class _ParquetFile(LayerFile):
    """A GeoParquet file."""

    def write(self, layer: OutputLayer) -> None:
        import pyarrow.parquet
        import pyproj

        name = free_name("geometry", list(layer.columns))
        crs = layer.crs and pyproj.CRS(layer.crs).to_json_dict()
        column: dict[str, object] = {"encoding": "WKB", "geometry_types": [], "crs": crs}
        geo = {"version": "1.0.0", "primary_column": name, "columns": {name: column}}
        table = arrow_table(layer, name).replace_schema_metadata({"geo": json.dumps(geo)})
        with self.output.writing() as path:
            pyarrow.parquet.write_table(table, path)


class _GdalFile(LayerFile):
    """A layer in one of GDAL's formats."""

    def write(self, layer: OutputLayer) -> None:
        if self.suffix == ".shp":
            self._require_digits(layer)
        name, pyogrio = free_name("wkb", list(layer.columns)), load_pyogrio()
        table, title = arrow_table(layer, name), _layer_name(self.output.path.stem)
        with self.output.writing(self.suffix) as path:
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    pyogrio.write_arrow(
                        table,
                        path,
                        driver=_DRIVERS[self.suffix],
                        layer=title,
                        geometry_name=name,
                        geometry_type=layer.kind,
                        crs=layer.crs,
                        layer_options=self._layer_options(list(layer.columns)),
                    )
                    which = title if self.suffix == ".gpkg" else None
                    stated = pyogrio.read_info(path, which, force_feature_count=True)
            except RuntimeError as error:  # as all of pyogrio's are
                raise_if_full(path.parent)
                raise self.output.failure(error) from error
            raise_if_full(path.parent)  # GDAL does not report every failure on closing
            if (written := stated["features"]) < len(table):
                stored = f"only {written:,} of {len(table):,} features were stored"
                raise self.output.failure(stored)
            if self.suffix == ".gpkg":
                require_index(path, title)
            if _DRIVERS[self.suffix] == "GeoJSON":
                self._require_crs(layer.crs, stated["crs"])
        for item in caught:
            if item.category is RuntimeWarning:
                log.warn("format's warning", f"{self.name}: {item.message}")

    def _layer_options(self, taken: list[str]) -> dict[str, str]:
        if self.suffix == ".fgb":  # its index would reorder the rows
            return {"SPATIAL_INDEX": "NO"}
        own = _OWN_COLUMNS.get(self.suffix, {})  # which must not be confused with the user's
        options = {key: free_name(name, taken) for key, name in own.items()}
        return options | ({"OVERWRITE": "YES"} if self.suffix == ".gpkg" else {})

    def _require_crs(self, own: str | None, stored: str | None) -> None:
        if own is None:
            log.note("no CRS", f"There is no CRS, so programs may take {self.name} for WGS 84.")
        elif not same_crs(own, stored):
            raise InputError(
                f"GeoJSON can name only a CRS with an EPSG code, so programs would take "
                f"{self.name} for WGS 84. Write a .gpkg file, which has no such limit."
            )

    def _require_digits(self, layer: OutputLayer) -> None:
        """Refuse a column of tiny numbers. A few among others are as good as zero."""
        for name, column in layer.columns.items():
            if (values := np.asarray(column)).dtype.kind != "f":
                continue
            sizes = abs(values[abs(values) > 0])
            if len(tiny := sizes[sizes < _SMALLEST_IN_SHAPEFILE]) > _MOST_TINY * len(sizes):
                raise InputError(
                    f"A Shapefile keeps 15 decimals, so it would lose the digits of {tiny[0]:.3g} "
                    f"in {name!r}. Write a .gpkg file, which keeps them all."
                )


WRITERS: Mapping[str, type[LayerFile]] = {
    **dict.fromkeys(_DRIVERS, _GdalFile),
    ".csv": _CsvFile,
    ".parquet": _ParquetFile,
}


def _as_wkt(shapes: Sequence[bytes | None]) -> Iterator[str | None]:
    """Convert a few at a time, because the texts of all would take several times their memory."""
    import shapely

    for first in range(0, len(shapes), _SHAPES_AT_ONCE):
        some = shapely.from_wkb(shapes[first : first + _SHAPES_AT_ONCE])
        yield from shapely.to_wkt(some, rounding_precision=-1)


def arrow_table(layer: OutputLayer, geometry: str | None = None) -> pa.Table:
    """Return the columns, and the shapes too if `geometry` names their column."""
    columns = {name: _arrow(each) for name, each in layer.columns.items()}
    if geometry:
        shapes = layer.wkb()
        sizes = np.array([0, *(len(each or b"") for each in shapes)], np.int64)
        buffers = map(pa.py_buffer, (sizes.cumsum(), b"".join(filter(None, shapes))))
        columns[geometry] = pa.Array.from_buffers(
            pa.large_binary(), len(shapes), [_bits(sizes[1:] > 0), *buffers]
        )
    return pa.table([*columns.values()], [*columns])


def _arrow(column: Column) -> pa.Array | pa.ChunkedArray:
    """Take numbers as they lie in memory, because `pa.array` imports pandas, which is slow."""
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    if not (isinstance(column, np.ndarray) and column.dtype.kind in "fiu"):
        cells = pa.array(column, from_pandas=True)
        return cells.cast(pa.string()) if cells.type == pa.null() else cells
    values = np.ascontiguousarray(column)
    buffers = [_bits(~(np.isnan(values) | np.ma.getmaskarray(column))), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _bits(flags: Flags) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _layer_name(stem: str) -> str:
    """A GeoPackage's layer cannot start with a sign, or like the names of its own tables."""
    name = plain_name(stem)
    return name if re.match(r"(?!gpkg|sqlite_)\w", name, re.IGNORECASE) else f"_{name}"
