"""A surface's values at other points, as a table or a layer."""

from typing import TYPE_CHECKING, Any, Unpack, cast, overload

import numpy as np

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import InputError
from geotri.log import Progress, note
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
from geotri.write.frame import FrameWriter
from geotri.write.layer import Column, LayerReport, LayerWriter, OutputLayer

if TYPE_CHECKING:
    from pandas import DataFrame


@overload
def sample(
    source: Any,
    at: Any,
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[SampleKeywords],
) -> "DataFrame": ...
@overload
def sample(
    source: Any,
    at: Any,
    output: StrPath | LayerWriter,
    *,
    progress: Progress | None = None,
    **options: Unpack[SampleKeywords],
) -> LayerReport: ...
@documented(*GROUPS["sample"])
def sample(
    source: Any,
    at: Any,
    output: StrPath | LayerWriter | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[SampleKeywords],
) -> "LayerReport | DataFrame":
    """Find a surface's values at other points, as `geotri sample` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    at : path or DataFrame
        The places at which values are wanted.
    output : path, optional
        The table or layer to write: the rows of `at`, with a new column for each field. A place
        that the surface does not cover gets an empty value. A series repeats each row for every
        step, whose date is in the column `time`. The rows of a DataFrame keep its index.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    DataFrame or GeoDataFrame
        Without `output`: the rows, with the notes in `attrs["notes"]`.
    LayerReport
        With it: the number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.sample(rain, rain, field="annual")["annual_2"].shape
    (292,)
    """
    own = pick(SampleOptions, options)
    request = Request(source, options, input_files(at))
    writer = layer_writer(output, "Point", own.overwrite, request.files)
    with running(request.job.threads, progress) as log:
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
            fields, x, y, kept, own_columns(given, places, job.covariates or ()), own.error
        )
        columns = {name: taken(each, row) for name, each in kept.items()} | values
        xy, in_columns = np.column_stack([places.x, places.y])[row], bool(places.coordinate_columns)
        writer.write(OutputLayer(columns, "Point", xy, crs, has_positions=in_columns))
    if isinstance(writer, FrameWriter) and given.kind == "frame":
        if np.diff(places.rows).all():
            writer.add_to(given.item, places.rows[row], values)
        else:  # a multipoint has become a row for each of its points
            writer.frame.index = cast("DataFrame", given.item).index[places.rows[row]]
    return writer.result(len(row), log.notes)


def _read_places(given: Input) -> Positions:
    places = read_positions(given)
    if np.isnan(places.x).all():
        cause = "no row has a position"
        if not places.coordinate_columns:
            cause = "it holds no points. For lines or polygons, extract their vertices first"
        raise InputError(f"{given.name} gives no places: {cause}.")
    return places
