"""The whole job: from files of points to a GeoTIFF or a NetCDF file."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, Unpack

from geotri.commands.canopy import with_canopy_defaults
from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import import_extra, spell
from geotri.log import Progress, note
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import GridKeywords
from geotri.options.output import RasterFileOptions, TileOptions
from geotri.points.source import Held
from geotri.points.units import metres_in
from geotri.products.raster.make import Gather, in_one_piece, raster_of
from geotri.products.raster.plan import cell_type_of
from geotri.products.raster.report import Report
from geotri.write.atomic import Output
from geotri.write.formats import raster_writer
from geotri.write.raster import RasterWriter


@documented(*GROUPS["grid"])
def rasterize(
    source: Any,
    output: StrPath | RasterWriter,
    *,
    progress: Progress | None = None,
    **options: Unpack[GridKeywords],
) -> Report:
    """Make a GeoTIFF or a NetCDF file from points, as `geotri grid` does.

    Masks and lines may be files, GeoDataFrames, or geometries in the output's CRS.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Dataset
        The points, as `read_points` takes them.
    output : path
        The file to write: a .tif, with a band for each field or step, or a .nc.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    Report
        What was done, skipped and assumed.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.rasterize(rain, "rain.tif", field="annual", res=0.05).grid.res
    (0.05, 0.05)
    """
    tiles, request = pick(TileOptions, options), Request(source, options)
    file = pick(RasterFileOptions, options)
    cells = cell_type_of(request.job)
    writer = raster_writer(output, file, cells, request.job.threads, request.files)
    if metres_in(writer.units or ""):  # the bands know it, and a slope is not in feet
        writer.units = None
    picture = None if file.preview is None else Output(file.preview, file.overwrite, request.files)
    if picture:
        from geotri.write.preview import check_preview, preview_raster

        check_preview(picture)

    if tiles.is_tiled:
        import_extra("distributed", "cluster", spell("tiled", True))
        from geotri.products.raster.proof import require_bounded

        require_bounded(request.reach)

    with running(request.job.threads, progress, lacks=()) as log:
        job, points = request.open()
        job = with_canopy_defaults(job, request)
        if picture and (steps := points.schema.steps):
            steps.require_one(spell("preview"))
        if picture and not (tiles.is_tiled or job.statistic):
            points = Held(points.points())  # which the picture shows too
        with _gathering(tiles, writer.output.path) as gather:
            raster = raster_of(points, job.model, job, gather)
            writer.write(raster)
        if picture:
            shown = points.held if isinstance(points, Held) else None
            preview_raster(picture, writer.output.draft, raster.report, shown, job.mask)
            note("wrote", f"Wrote {picture.name}.")
    raster.report.notes, raster.report.path = log.notes, writer.output.path.absolute()
    return raster.report


def _gathering(tiles: TileOptions, output: Path) -> AbstractContextManager[Gather]:
    if not tiles.is_tiled:
        return nullcontext(in_one_piece)
    from geotri.tiles.run import in_tiles

    return in_tiles(tiles, output)
