"""A surface's values at other points, as a table or a layer."""

from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from geotri.errors import count
from geotri.io.crs import transform
from geotri.io.layers import LayerWriter, free_name
from geotri.io.output import Output, StrPath
from geotri.io.read import read_positions
from geotri.io.surface_request import surface_request


def sample(
    source: Any,
    at: Any,
    output: StrPath,
    *,
    at_x: str | None = None,
    at_y: str | None = None,
    at_columns: str | None = None,
    at_layer: str | None = None,
    at_crs: Any = None,
    overwrite: bool = False,
    **options: Any,
) -> list[str]:
    """Write the rows of `at` with a column for each field's surface, and return notes.

    The `at_` options say how to read `at`. The others are the input and surface options of
    `rasterize`. A place outside the hull gets an empty value.
    """
    request = surface_request(source, options)
    writer = LayerWriter(Output(output, overwrite, [at, *request.files]))
    places = read_positions(at, x=at_x, y=at_y, columns=at_columns, layer=at_layer, crs=at_crs)
    job, points = request.load()
    notes = [*points.notes, *places.notes]
    if places.crs and points.crs:
        x, y = transform(places.x, places.y, places.crs, points.crs)
    else:
        x, y = places.x, places.y
        if places.crs or points.crs:
            notes.append("Only one of the two inputs has a CRS, so both were taken to be in it.")
    table, surfaces = places.table, job.surfaces(points)
    if writer.is_table and not places.coordinate_columns:
        table = _with_column(_with_column(table, "x", places.x), "y", places.y)
    for field in points.fields:
        values = surfaces[field](x, y) if field in surfaces else np.full(len(x), np.nan)
        table = _with_column(table, field, values)
        notes += surfaces[field].notes if field in surfaces else ()
        name, filled = table.column_names[-1], int(np.isfinite(values).sum())
        notes.append(f"Column {name!r}: {filled:,} of {count(len(x), 'place')} got a value.")
    geometries = np.where(np.isnan(places.x), None, shapely.points(places.x, places.y))
    writer.write(table, geometries, "Point", places.crs or points.crs)
    return list(dict.fromkeys(notes))


def _with_column(table: pa.Table, name: str, values: Any) -> pa.Table:
    column = pa.array(values, mask=np.isnan(values))
    return pa.table(
        [*table.columns, column], [*table.column_names, free_name(name, table.column_names)]
    )
