"""The whole job without a file: from points to an xarray Dataset."""

from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from geotri.commands.canopy import with_canopy_defaults
from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import OptionError, import_extra
from geotri.log import Progress, portion
from geotri.options.commands import GROUPS
from geotri.options.docstrings import documented
from geotri.options.keywords import RasterKeywords
from geotri.options.output import RasterFileOptions, TileOptions
from geotri.points.column_names import free_name
from geotri.points.source import Held
from geotri.products.raster.make import raster_of
from geotri.write.dataarray import on_axes_of, to_dataset

if TYPE_CHECKING:
    from xarray import Dataset

_GROUPS = [each for each in GROUPS["grid"] if each not in (RasterFileOptions, TileOptions)]


@documented(*_GROUPS)
def to_xarray(
    source: Any,
    *,
    error: bool = False,
    progress: Progress | None = None,
    **options: Unpack[RasterKeywords],
) -> "Dataset":
    """Make rasters in memory, as `rasterize` would write them to a NetCDF file.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Dataset
        The points, as `rasterize` takes them.
    error : bool, default False
        Whether to add each field's expected error, as a variable such as `rain_error`.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    xarray.Dataset
        A variable for each field, with the dimensions (time, y, x) or (time, lat, lon). There is
        no time without a series. The attribute `comment` holds the notes. If `like` is xarray's or
        a NetCDF file, x and y have its names and coordinates.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.to_xarray(rain, field=["jan", "jul"], res=0.5)["jul"].dims
    ('lat', 'lon')
    """
    import_extra("xarray", "xarray", "to_xarray")
    request = Request(source, options)
    if error:
        if request.job.product != "value":
            raise OptionError("error=True goes with the values, so give no other product.")
        replace(request.job, product="error")  # refuses the options that have no error
    with running(request.job.threads, progress, lacks=["tiled"]) as log:
        job, points = request.open()
        job = with_canopy_defaults(job, request)
        points = Held(points.points()) if error else points
        with portion(0, 0.5) if error else nullcontext():
            dataset = to_dataset(raster_of(points, job.model, job))
        if error:
            with portion(0.5, 1):
                errors = to_dataset(raster_of(points, job.model, replace(job, product="error")))
            for name, each in errors.items():
                dataset[free_name(f"{name}_error", map(str, dataset.variables))] = each.variable
    dataset = on_axes_of(options.get("like"), dataset)
    return dataset.assign_attrs(comment="\n".join(log.notes))
