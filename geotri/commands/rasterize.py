"""The whole job: from files of points to a GeoTIFF."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import DTypeLike

from geotri.data.cleaning import Missing
from geotri.data.points import Points
from geotri.errors import OptionError
from geotri.geometry.grid import MAX_CELLS, Grid
from geotri.io.load import Request
from geotri.io.memory import require_room, require_room_for_files
from geotri.io.read.formats import is_frame
from geotri.io.read.options import Names
from geotri.io.write.atomic import Output, StrPath
from geotri.io.write.geotiff import GeoTiffWriter
from geotri.io.write.preview import check_preview, preview_raster
from geotri.methods import Method
from geotri.raster.raster import Progress, Report
from geotri.tiles.options import Tiled

_WRITING = ("output", "cog", "creation_options", "preview", "overwrite", "progress")
_TILING = ("tiled", "scheduler", "tile_points", "work_dir")


def rasterize(
    source: Any,
    output: StrPath,
    *,
    field: Names = None,
    x: str | None = None,
    y: str | None = None,
    columns: str | Sequence[str] | None = None,
    layer: str | int | None = None,
    decimal: str | None = None,
    where: str | None = None,
    src_crs: Any = None,
    missing: Missing = None,
    classes: Names = None,
    duplicates: str = "mean",
    method: str | Method = "goodman-said",
    lower: float | None = None,
    upper: float | None = None,
    max_edge: float | None = None,
    mask: Any = None,
    breaklines: Any = None,
    soft_breaklines: Any = None,
    breakline_field: str | None = None,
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
    """Make a GeoTIFF from points, and return a report of what was done.

    `source` is what `read_points` takes, and the options are those of `geotri grid`. `mask` and
    the breaklines are files, GeoDataFrames, or geometries in the output's CRS. `progress` is
    called with the cells done and the total; an exception from it cancels the job.

    With `tiled`, Dask workers make the same raster in tiles of about `tile_points` points, and
    `progress` counts parts of the whole job. They are local, or those of `scheduler`, an address
    or a `Client`. Scratch files go in a folder beside the output, or else in `work_dir`.
    """
    options = dict(locals())
    for name in (*_WRITING, *_TILING):
        del options[name]
    tiled = tiled or scheduler is not None
    if not tiled and (tile_points is not None or work_dir is not None):
        raise OptionError("--tile-points and --work-dir need --tiled.")
    request = Request(**options)
    target = Output(output, overwrite, request.files)
    writer = GeoTiffWriter(target, request.job._cell_type(), creation_options, cog, threads)
    picture = None if preview is None else Output(preview, overwrite, request.files)
    if picture:
        check_preview(picture)

    if tiled:
        tiling = Tiled.checked(request, target.path, scheduler, tile_points, work_dir)
        report, points = tiling.write(writer, progress), None
    else:
        report, points = _write_in_one_piece(request, writer, progress)
    if picture:
        preview_raster(picture, target.path, report, points)
        report.notes.append(f"Wrote {picture.name}.")
    return report


def _write_in_one_piece(
    request: Request, writer: GeoTiffWriter, progress: Progress | None
) -> tuple[Report, Points]:
    if not is_frame(request.source):
        require_room_for_files(request.source, request.reading)
    job, points = request.load()
    require_room(len(points))
    raster = job.raster(points)
    writer.write(raster, progress)
    return raster.report, points
