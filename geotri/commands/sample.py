"""A surface's values at other points, as a table or a layer."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.commands.keywords import SurfaceOptions, checked
from geotri.errors import count
from geotri.io.crs import transform
from geotri.io.load import Request
from geotri.io.read.formats import input_files, is_frame, options_for
from geotri.io.read.inputs import Input
from geotri.io.read.options import ReadOptions
from geotri.io.read.positions import read_positions
from geotri.io.write.atomic import Output, StrPath
from geotri.io.write.vector import LayerReport, LayerWriter, free_name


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
    **options: Unpack[SurfaceOptions],
) -> LayerReport:
    """Write the rows of `at` with a column for each field's surface.

    The `at_` options say how to read `at`. The others are the input and surface options of
    `rasterize`. A place outside the hull gets an empty value.
    """
    request = Request(source, **checked(options, SurfaceOptions))
    at_files = [] if is_frame(at) else input_files(at)
    writer = LayerWriter(Output(output, overwrite, [*at_files, *request.files]))
    own = ReadOptions.checked(x=at_x, y=at_y, columns=at_columns, layer=at_layer, crs=at_crs)
    shared = ReadOptions.checked(decimal=options.get("decimal"), missing=options.get("missing"))
    given = Input.single(at, own)
    reading = replace(own, decimal=shared.decimal, missing=shared.missing)
    places = read_positions(replace(given, options=options_for(given.kind, reading)))
    job, points = request.load()
    notes = [*points.notes, *places.notes]
    if (places.crs is None) != (request.source_crs is None):
        notes.append("Only one of the two inputs has a CRS, so both were taken to be in it.")
    crs = places.crs or request.source_crs
    x, y = transform(places.x, places.y, crs, points.crs) if points.crs else (places.x, places.y)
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
    writer.write(table, geometries, "Point", crs)
    return LayerReport(rows=len(table), notes=list(dict.fromkeys(notes)))


def _with_column(table: pa.Table, name: str, values: Any) -> pa.Table:
    column = pa.array(values, mask=np.isnan(values))
    return pa.table(
        [*table.columns, column], [*table.column_names, free_name(name, table.column_names)]
    )
