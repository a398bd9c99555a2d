"""The contours of points, as a vector layer."""

from collections.abc import Sequence
from typing import Any, Unpack

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.log import Progress
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, check_all, pick, refuse_unknown
from geotri.options.docstrings import documented
from geotri.options.reading import Names
from geotri.options.surface import FileSurfaceKeywords
from geotri.options.survey import ContourOptions
from geotri.products.contours.contours import contours_of
from geotri.surface.fields import Fields
from geotri.write.atomic import Output
from geotri.write.cad import write_polylines
from geotri.write.vector import LayerReport, LayerWriter, line_strings, number_table


@documented(*GROUPS["contour"])
def contour(
    source: Any,
    output: StrPath,
    *,
    interval: float | None = None,
    levels: Sequence[float] | None = None,
    base: float | None = None,
    index_every: int | None = None,
    res: float | None = None,
    bounds: Sequence[float] | None = None,
    mask: Any = None,
    mask_layer: Names = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Unpack[FileSurfaceKeywords],
) -> LayerReport:
    """Write contours as lines with Z, a `level` and `is_index`, as `geotri contour` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    output : path
        The layer to write. Its suffix names the format.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    LayerReport
        The number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> report = geotri.contour(rain, "isohyets.gpkg", field="annual", levels=[300, 500])
    >>> report.notes[-1].endswith("at 2 levels, from 300 to 500.")
    True
    """
    values = {**locals(), **options}
    refuse_unknown(options, *GROUPS["contour"])
    check_all(GROUPS["contour"], values)
    drawing, request = pick(ContourOptions, values), Request(source, values)
    target = Output(output, overwrite, request.files)
    writer = LayerWriter(target, needs_columns=False)
    with running(request.job.threads, progress) as log:
        job, points = request.open()
        contours = contours_of(Fields.of(points, job.model), job, drawing)
    if target.path.suffix.lower() == ".dxf":
        write_polylines(target, contours.lines, contours.cad_layers)
    else:
        lines = line_strings(contours.lines)
        writer.write_shapes(
            number_table(contours.columns), lines, "LineString Z", points.schema.crs
        )
    return LayerReport(rows=len(contours.lines), notes=log.notes)
