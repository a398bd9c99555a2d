"""The public `write_geotiff`: one surface as a GeoTIFF."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import DTypeLike

from geotri.geometry.grid import Grid
from geotri.log import Progress, warn, watched
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.output import RasterFileOptions
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.report import Report
from geotri.surface.surface import Surface
from geotri.threads import check_threads
from geotri.write.atomic import Output
from geotri.write.geotiff import GeoTiffWriter


@documented(RasterFileOptions, without=["preview"])
def write_geotiff(
    path: StrPath,
    surface: Surface,
    grid: Grid,
    *,
    dtype: DTypeLike = "float32",
    nodata: float | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    creation_options: Mapping[str, Any] | None = None,
    cog: bool = False,
) -> Report:
    """Write a surface as a tiled, compressed GeoTIFF, block by block.

    Parameters
    ----------
    path : path
        The file to write. An existing one stays intact on any failure.
    surface : Surface
        What to write.
    grid : Grid
        The cells.
    dtype : data type, default 'float32'
        The type of the cells.
    nodata : float, optional
        The value of empty cells. By default NaN, or an extreme of an integer `dtype`.
    threads : int, optional
        How many threads to use.
    progress : callable, optional
        Called with the cells done and their total. An exception from it cancels.
    {options}

    Returns
    -------
    Report

    Examples
    --------
    >>> surface = geotri.Surface([0, 2, 0, 2], [0, 0, 2, 2], [10, 12, 14, 16])
    >>> grid = geotri.Grid.from_bounds((0, 0, 2, 2), res=0.5, crs="EPSG:32616")
    >>> geotri.write_geotiff("plane.tif", surface, grid).bands[0].filled
    16
    """
    options = pick(RasterFileOptions, locals())
    check_threads(threads)
    raster = surface.raster(grid, dtype, nodata, threads)
    writer = GeoTiffWriter(Output(path, overwrite), CellType.of(dtype, nodata), options, threads)
    if raster.grid.crs is None:
        warn("no CRS", "The grid has no CRS, so the raster has none.")
    with watched(progress):
        writer.write(raster)
    raster.report.path = writer.output.path.absolute()
    return raster.report
