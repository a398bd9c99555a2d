"""A surface's values at other points, as a table or a layer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.arrays import Floats
from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import InputError
from geotri.log import note
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick, refuse_unknown
from geotri.options.docstrings import documented
from geotri.options.reading import ReadOptions
from geotri.options.series import SeriesSurfaceKeywords
from geotri.options.validation import SampleOptions, second_reading
from geotri.points.column_names import free_name
from geotri.products.samples import samples_of
from geotri.read.crs import transform
from geotri.read.formats import input_files, is_frame, options_for
from geotri.read.inputs import Input
from geotri.read.positions import read_positions
from geotri.surface.fields import Fields
from geotri.write.atomic import Output
from geotri.write.vector import LayerReport, LayerWriter


@documented(*GROUPS["sample"])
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
    **options: Unpack[SeriesSurfaceKeywords],
) -> LayerReport:
    """Find a surface's values at other points, as `geotri sample` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    at : path or DataFrame
        The places at which values are wanted.
    output : path
        The table or layer to write: the rows of `at`, with a new column for each field. A place
        that the surface does not cover gets an empty value. A series repeats each row for every
        step, whose date is in the column `time`.
    {options}

    Returns
    -------
    LayerReport
        The number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.sample(rain, rain, "filled.csv", field="annual").rows
    292
    """
    own = second_reading(pick(SampleOptions, locals()), "at_")
    refuse_unknown(options, *GROUPS["sample"])
    at_files = [] if is_frame(at) else input_files(at)
    request = Request(source, options, at_files)
    writer = LayerWriter(Output(output, overwrite, request.files))
    given, shared = Input.single(at, ReadOptions(**own)), request.reading
    reading = replace(
        given.options, decimal=shared.decimal, missing=shared.missing, encoding=shared.encoding
    )
    places = read_positions(replace(given, options=options_for(given.kind, reading)))
    if np.isnan(places.x).all():
        cause = "no row has a position"
        if not places.coordinate_columns:
            cause = "it holds no points. For lines or polygons, extract their vertices first"
        raise InputError(f"{'The data frame' if is_frame(at) else at} gives no places: {cause}.")
    table = places.table
    if writer.is_table and not places.coordinate_columns:
        taken = table.column_names
        position = {free_name("x", taken): places.x, free_name("y", taken): places.y}
        table = _with_columns(table, position)
    with running(request.job.threads) as log:
        job, points = request.open()
        fields = Fields.of(points, job.model)
        for each in places.notes:
            note(each, each)
        if (places.crs is None) != (request.source_crs is None):
            note(
                "crs assumed",
                "Only one of the two inputs has a CRS, so both were taken to be in it.",
            )
        crs, x, y = places.crs or request.source_crs, places.x, places.y
        if points.schema.crs:
            x, y = transform(x, y, crs, points.schema.crs)
        columns, row = samples_of(fields, x, y, table.column_names)
    geometries: Any = np.where(np.isnan(places.x), None, shapely.points(places.x, places.y))
    writer.write(_with_columns(table.take(row), columns), geometries[row], "Point", crs)
    return LayerReport(rows=len(row), notes=log.notes)


def _with_columns(table: pa.Table, columns: Mapping[str, Floats | list[str]]) -> pa.Table:
    added = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
    return pa.table([*table.columns, *added.values()], [*table.column_names, *added])
