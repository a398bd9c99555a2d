"""A surface's values at other points, as a table or a layer."""

from typing import Any, Unpack

import numpy as np

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import InputError
from geotri.log import note
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import SampleKeywords
from geotri.options.reading import ReadOptions
from geotri.options.validation import SampleOptions, second_reading
from geotri.points.column_names import free_name
from geotri.products.samples import samples_of
from geotri.read.covariate_fields import own_columns
from geotri.read.crs import transform
from geotri.read.formats import input_files
from geotri.read.inputs import Input
from geotri.read.positions import Positions, read_positions, taken
from geotri.surface.fields import Fields
from geotri.write.formats import layer_writer
from geotri.write.layer import Column, LayerReport, LayerWriter, OutputLayer


@documented(*GROUPS["sample"])
def sample(
    source: Any,
    at: Any,
    output: StrPath | LayerWriter,
    **options: Unpack[SampleKeywords],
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
    own = pick(SampleOptions, options)
    request = Request(source, options, input_files(at))
    writer = layer_writer(output, "Point", own.overwrite, request.files)
    with running(request.job.threads) as log:
        given = Input.single(at, ReadOptions(**second_reading(own, "at_")))
        given = given.spelled_as(request.reading)
        places = _read_places(given)
        kept: dict[str, Column] = dict(places.columns)
        if writer.is_table and not places.coordinate_columns:
            kept |= {free_name("x", [*kept]): places.x, free_name("y", [*kept]): places.y}
        job, points = request.open()
        fields = Fields.of(points, job.model)
        if (places.crs is None) != (request.source_crs is None):
            text = "Only one of the two inputs has a CRS, so both were taken to be in it."
            note("crs assumed", text)
        crs, x, y = places.crs or request.source_crs, places.x, places.y
        if points.schema.crs:
            x, y = transform(x, y, crs, points.schema.crs)
        values, row = samples_of(
            fields, x, y, kept, own=own_columns(given, places, job.covariates or ())
        )
        columns = {name: taken(each, row) for name, each in kept.items()} | values
        writer.write(OutputLayer(columns, "Point", np.column_stack([places.x, places.y])[row], crs))
    return LayerReport(rows=len(row), notes=log.notes)


def _read_places(given: Input) -> Positions:
    places = read_positions(given)
    if np.isnan(places.x).all():
        cause = "no row has a position"
        if not places.coordinate_columns:
            cause = "it holds no points. For lines or polygons, extract their vertices first"
        raise InputError(f"{given.name} gives no places: {cause}.")
    return places
