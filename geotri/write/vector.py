"""The writer of tables and vector layers."""

import csv
import json
import struct
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from geotri.arrays import Floats
from geotri.errors import OptionError, warn
from geotri.points.column_names import free_name
from geotri.read.arrow import arrow_floats
from geotri.read.paths import plain_name
from geotri.read.startup import load_pyogrio
from geotri.write.atomic import Output, raise_if_full

_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".fgb": "FlatGeobuf",
    ".sqlite": "SQLite",
    ".dxf": "DXF",
}
_OWN_COLUMNS = {
    ".gpkg": {"FID": "fid", "GEOMETRY_NAME": "geom"},
    ".sqlite": {"FID": "ogc_fid", "GEOMETRY_NAME": "GEOMETRY"},
}
_SMALLEST_IN_SHAPEFILE = 1e-9  # with 15 decimals, smaller numbers keep under 7 digits
_LINE_STRING_Z = 1002
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, kw_only=True)
class LayerReport:
    """A report on a table or a layer that was written.

    Parameters
    ----------
    rows : int
        How many rows it has.
    notes : list of str
        What was skipped, merged, assumed or chosen.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.export_mesh(rain, "hull.gpkg", field="annual", hull=True).notes[-1]
    'Wrote the hull.'
    """

    rows: int
    notes: list[str]


class LayerWriter:
    """A writer of the format that the output's suffix names, which is checked at once."""

    def __init__(
        self, output: Output, *, needs_columns: bool = True, others: Sequence[str] = ()
    ) -> None:
        """`others` are the suffixes that the caller writes itself."""
        self._output, self._suffix = output, output.path.suffix.lower()
        known = [*_DRIVERS, ".csv", ".parquet", *others]
        if needs_columns:
            known.remove(".dxf")
        if self._suffix not in known:
            raise OptionError(f"{output.name}: the name must end in one of {', '.join(known)}.")

    @property
    def is_table(self) -> bool:
        """Whether the format has no geometry, so that positions must be columns."""
        return self._suffix == ".csv"

    def write(self, table: pa.Table, geometries: Any, geometry_type: str, crs: str | None) -> None:
        """Write the rows, with `geometries` as shapely's objects or as Arrow's WKB."""
        with self._output.writing(self._suffix) as path:
            if self.is_table:
                _write_csv(path, table)
            elif self._suffix == ".parquet":
                _write_parquet(path, table, geometries, crs)
            else:
                self._write_with_gdal(path, table, geometries, geometry_type, crs)

    def write_shapes(self, table: pa.Table, shapes: Any, shape_type: str, crs: str | None) -> None:
        """Write lines or polygons, which a plain table holds as a column of WKT."""
        if self.is_table:
            import shapely

            if isinstance(shapes, pa.Array):
                shapes = shapely.from_wkb(shapes.to_numpy(zero_copy_only=False))
            texts = shapely.to_wkt(shapes, rounding_precision=-1)
            table = table.append_column("wkt", pa.array(texts))
        self.write(table, shapes, shape_type, crs)

    def _write_with_gdal(
        self, path: Path, table: pa.Table, geometries: Any, geometry_type: str, crs: str | None
    ) -> None:
        options: dict[str, Any] = {
            "driver": _DRIVERS[self._suffix],
            "layer": plain_name(self._output.path.stem),
        }
        taken = table.column_names
        if own := _OWN_COLUMNS.get(self._suffix):  # which must not be confused with the user's
            options["layer_options"] = {key: free_name(name, taken) for key, name in own.items()}
        elif self._suffix == ".shp":
            self._warn_of_rounding(table)
        elif self._suffix == ".fgb":  # its index would reorder the rows
            options["layer_options"] = {"SPATIAL_INDEX": "NO"}
        elif self._suffix == ".dxf":
            table = table.select([])
        elif options["driver"] == "GeoJSON" and not (crs or "").startswith("EPSG:"):
            warn(
                f"GeoJSON can name only a CRS with an EPSG code, so programs will take "
                f"{self._output.name} for WGS 84. A .gpkg file has no such limit."
            )
        name = free_name("wkb", taken)
        table = _with_geometry(table, name, geometries)
        options |= {"geometry_name": name, "geometry_type": geometry_type, "crs": crs}
        pyogrio = load_pyogrio()
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                pyogrio.write_arrow(table, path, **options)
                written = pyogrio.read_info(path, force_feature_count=True)["features"]
        except RuntimeError as error:  # as all of pyogrio's are
            raise_if_full(path.parent)
            raise self._output.failure(error) from error
        raise_if_full(path.parent)  # GDAL does not report every failure on closing
        if written < len(table):
            raise self._output.failure(f"only {written:,} of {len(table):,} features were stored")
        for item in caught:
            if item.category is RuntimeWarning:
                warn(f"{self._output.name}: {item.message}")

    def _warn_of_rounding(self, table: pa.Table) -> None:
        for name, column in zip(table.column_names, table.columns, strict=True):
            if (values := arrow_floats(column)) is None:
                continue
            if len(tiny := values[(values != 0) & (abs(values) < _SMALLEST_IN_SHAPEFILE)]):
                warn(
                    f"A Shapefile keeps 15 decimals, so {tiny[0]:.3g} in {name!r} was rounded. "
                    "A .gpkg file keeps every digit."
                )


def line_strings(lines: Sequence[Floats]) -> pa.Array:
    """Return the WKB of lines with Z. Making shapely's objects first would take far longer."""
    header = struct.Struct("<BII").pack
    shapes = [
        header(1, _LINE_STRING_Z, len(xyz)) + xyz.astype("<f8", copy=False).tobytes()
        for xyz in lines
    ]
    offsets = np.cumsum([0, *map(len, shapes)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(shapes))]
    return pa.Array.from_buffers(pa.large_binary(), len(shapes), buffers)


def number_table(columns: Mapping[str, np.ndarray]) -> pa.Table:
    """Return columns of numbers as a table. `pa.array` would import pandas, which is slow."""
    arrays = [
        pa.Array.from_buffers(
            pa.from_numpy_dtype(each.dtype), len(each), [None, pa.py_buffer(each)]
        )
        for each in map(np.ascontiguousarray, columns.values())
    ]
    return pa.table(arrays, list(columns))


def _with_geometry(table: pa.Table, name: str, geometries: Any) -> pa.Table:
    wkb = geometries
    if not isinstance(wkb, pa.Array):
        import shapely

        wkb = pa.array(shapely.to_wkb(geometries, flavor="iso"), pa.large_binary())
    return pa.table([*table.columns, wkb], [*table.column_names, name])


def _write_csv(path: Path, table: pa.Table) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, table.column_names))
        for batch in table.to_batches(65_536):
            columns = (map(_as_text, column.to_pylist()) for column in batch.columns)
            writer.writerows(zip(*columns, strict=True))


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    if not isinstance(cell, str) or not cell.startswith(_FORMULA_STARTS):
        return cell
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return f"'{cell}"
    return cell


def _write_parquet(path: Path, table: pa.Table, geometries: Any, crs: str | None) -> None:
    import pyarrow.parquet
    import pyproj

    name = free_name("geometry", table.column_names)
    column: dict[str, Any] = {
        "encoding": "WKB",
        "geometry_types": [],
        "crs": crs and pyproj.CRS(crs).to_json_dict(),
    }
    geo = {"version": "1.0.0", "primary_column": name, "columns": {name: column}}
    table = _with_geometry(table, name, geometries).replace_schema_metadata(
        {"geo": json.dumps(geo)}
    )
    pyarrow.parquet.write_table(table, path)
