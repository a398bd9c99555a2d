"""The contours of points, as a vector layer."""

from typing import TYPE_CHECKING, Any, Unpack, overload

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.log import Progress
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, check_all, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ContourKeywords
from geotri.options.survey import ContourOptions
from geotri.products.contours.contours import contours_of
from geotri.surface.fields import Fields
from geotri.write.formats import layer_writer
from geotri.write.layer import LayerReport, LayerWriter, OutputLayer

if TYPE_CHECKING:
    from pandas import DataFrame


@overload
def contour(
    source: Any,
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[ContourKeywords],
) -> "DataFrame": ...
@overload
def contour(
    source: Any,
    output: StrPath | LayerWriter,
    *,
    progress: Progress | None = None,
    **options: Unpack[ContourKeywords],
) -> LayerReport: ...
@documented(*GROUPS["contour"])
def contour(
    source: Any,
    output: StrPath | LayerWriter | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[ContourKeywords],
) -> "LayerReport | DataFrame":
    """Make contours as lines with Z, a `level` and `is_index`, as `geotri contour` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    output : path, optional
        The layer to write. Its suffix names the format.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    GeoDataFrame
        Without `output`: the rows, with the notes in `attrs["notes"]`.
    LayerReport
        With it: the number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> report = geotri.contour(rain, "isohyets.gpkg", field="annual", levels=[300, 500])
    >>> report.notes[-1].endswith("at 2 levels, from 300 to 500.")
    True
    """
    check_all(GROUPS["contour"], options)
    drawing, request = pick(ContourOptions, options), Request(source, options)
    writer = layer_writer(output, "LineString Z", options.get("overwrite", False), request.files)
    with running(request.job.threads, progress) as log:
        job, points = request.open()
        if steps := points.schema.steps:
            steps.require_one("A set of contours")
        contours = contours_of(Fields.of(points, job.model), job, drawing)
        columns, lines, crs = contours.columns, contours.lines, points.schema.crs
        writer.write(
            OutputLayer(columns, "LineString Z", lines, crs, cad_layers=contours.cad_layers)
        )
    return writer.result(len(contours.lines), log.notes)
