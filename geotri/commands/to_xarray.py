"""The whole job without a file: from points to an xarray Dataset."""

from typing import Any, Unpack

from geotri.commands.canopy import on_top
from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import import_extra
from geotri.log import Progress
from geotri.options.commands import GROUPS
from geotri.options.docstrings import documented
from geotri.options.keywords import RasterKeywords
from geotri.options.output import RasterFileOptions, TileOptions
from geotri.products.raster.make import raster_of
from geotri.write.dataarray import to_dataset

_GROUPS = [each for each in GROUPS["grid"] if each not in (RasterFileOptions, TileOptions)]


@documented(*_GROUPS)
def to_xarray(
    source: Any,
    *,
    progress: Progress | None = None,
    **options: Unpack[RasterKeywords],
) -> Any:
    """Make rasters in memory, as `rasterize` would write them to a NetCDF file.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Dataset
        The points, as `rasterize` takes them.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    xarray.Dataset
        A variable for each field, with the dimensions (time, y, x) or (time, lat, lon). There is
        no time without a series. The attribute `comment` holds the notes.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.to_xarray(rain, field=["jan", "jul"], res=0.5)["jul"].dims
    ('lat', 'lon')
    """
    import_extra("xarray", "xarray", "to_xarray")
    request = Request(source, options)
    with running(request.job.threads, progress, lacks=["tiled"]) as log:
        job, points = request.open()
        job = on_top(job, request)
        dataset = to_dataset(raster_of(points, job.model, job), None)
    return dataset.assign_attrs(comment="\n".join(log.notes))
