"""The whole job: from files of points to a GeoTIFF or a NetCDF file."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from numpy.typing import DTypeLike

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import OptionError, import_extra, spell
from geotri.geometry.grid import Grid
from geotri.log import Progress, note
from geotri.methods import Method
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.grid import MAX_CELLS
from geotri.options.output import RasterFileOptions, TileOptions
from geotri.options.reading import Conditions, Missing, Names, Replace
from geotri.points.source import Held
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
    field: Names = None,
    x: str | None = None,
    y: str | None = None,
    columns: str | Sequence[str] | None = None,
    layer: Names = None,
    encoding: str | None = None,
    decimal: str | None = None,
    where: Conditions = None,
    src_crs: Any = None,
    missing: Missing = None,
    replace: Replace = None,
    classes: Names = None,
    time: str | None = None,
    date_order: str | None = None,
    stations: Any = None,
    station_layer: str | None = None,
    id: str | None = None,
    period: str | None = None,
    total: str | None = None,
    duplicates: str = "mean",
    method: str | Method = "goodman-said",
    lower: float | None = None,
    upper: float | None = None,
    max_edge: float | None = None,
    trim: float | None = None,
    extrapolate: bool = False,
    max_distance: float | None = None,
    covariates: Any = None,
    transform: str | None = None,
    wet: float | None = None,
    mask: Any = None,
    mask_layer: Names = None,
    crop: bool = False,
    breaklines: Any = None,
    soft_breaklines: Any = None,
    breakline_field: str | None = None,
    breakline_layer: Names = None,
    flatten: Any = None,
    flatten_field: str | None = None,
    per_cell: str | None = None,
    above: Any = None,
    product: str = "value",
    z_factor: float | None = None,
    res: float | Sequence[float] | None = None,
    dimensions: Sequence[int] | None = None,
    like: StrPath | Grid | None = None,
    bounds: Sequence[float] | None = None,
    dst_crs: Any = None,
    max_cells: int = MAX_CELLS,
    dtype: DTypeLike | None = None,
    nodata: float | None = None,
    units: str | None = None,
    cog: bool = False,
    creation_options: Mapping[str, Any] | None = None,
    preview: StrPath | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    tiled: bool = False,
    scheduler: Any = None,
    tile_points: int | None = None,
    work_dir: StrPath | None = None,
    progress: Progress | None = None,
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
    >>> geotri.rasterize(rain, "rain.tif", field="annual", lower=0, res=0.05).grid.res
    (0.05, 0.05)
    """
    options = dict(locals())
    tiles, request = pick(TileOptions, options), Request(source, options)
    if preview is not None and time is not None:
        raise OptionError(
            f"{spell('preview')} draws one map, so it cannot be used with {spell('time')}."
        )
    file, cells = pick(RasterFileOptions, options), cell_type_of(request.job)
    writer = raster_writer(output, file, cells, threads, request.files)
    picture = None if preview is None else Output(preview, overwrite, request.files)
    if picture:
        from geotri.write.preview import check_preview, preview_raster

        check_preview(picture)

    if tiles.is_tiled:
        import_extra("distributed", "cluster", spell("tiled", True))
        from geotri.tiles.proof import require_bounded

        require_bounded(request.reach)

    with running(request.job.threads, progress) as log:
        job, points = request.open()
        if picture and not (tiles.is_tiled or job.statistic):
            points = Held(points.points())  # which the picture shows too
        with _gathering(tiles, writer.output.path) as gather:
            raster = raster_of(points, job.model, job, gather)
            writer.write(raster)
        if picture:
            shown = points.held if isinstance(points, Held) else None
            preview_raster(picture, writer.output.path, raster.report, shown, job.mask)
            note("wrote", f"Wrote {picture.name}.")
    raster.report.notes = log.notes
    return raster.report


def _gathering(tiles: TileOptions, output: Path) -> AbstractContextManager[Gather]:
    if not tiles.is_tiled:
        return nullcontext(in_one_piece)
    from geotri.tiles.run import in_tiles

    return in_tiles(tiles, output)
