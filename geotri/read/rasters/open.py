"""Opening what a user gives as a raster: a file, a DataArray, or a function of x and y."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from geotri.arrays import Floats
from geotri.errors import OptionError
from geotri.geometry.grid import Grid
from geotri.options.reading import Missing, seeks_codes
from geotri.read.paths import is_netcdf
from geotri.read.rasters.input import RasterInput

if TYPE_CHECKING:
    from xarray import DataArray

_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".grd", ".dem", ".hgt", ".bil", ".flt")
_START = re.compile(rb"II[*+]\0|MM\0[*+]|\s*ncols\s", re.IGNORECASE)


def _is_data_array(value: object) -> TypeGuard["DataArray"]:
    return hasattr(value, "coords") and hasattr(value, "dims")


def _follows_cf(raster: object) -> "Path | DataArray | None":
    if isinstance(raster, str | os.PathLike):
        return Path(raster) if is_netcdf(Path(raster)) else None
    return raster if _is_data_array(raster) else None


def is_raster(given: object) -> bool:
    """Tell a raster from points, where an input may be either."""
    if (gridded := _follows_cf(given)) is not None:
        from geotri.read.rasters.data_array import has_grid

        return has_grid(gridded)
    if not isinstance(given, Path):
        return False
    try:
        with given.open("rb") as file:
            head = file.read(64)
    except OSError:  # the reader of points says why
        return False
    return given.suffix.lower() in _SUFFIXES or bool(_START.match(head))


def open_raster(raster: object) -> RasterInput:
    """Open a file or a DataArray. Its cells are not read yet."""
    if isinstance(raster, RasterInput):
        return raster
    if (gridded := _follows_cf(raster)) is not None:
        from geotri.read.rasters.data_array import as_raster

        return as_raster(gridded)
    if not isinstance(raster, str | os.PathLike):
        raise OptionError(
            f"A raster is a path, a DataArray or a function of x and y, not {raster!r:.60}."
        )
    from geotri.read.rasters.gdal import read_raster

    return read_raster(raster)


def open_companion(raster: object, missing: Missing) -> RasterInput:
    """Open a raster that serves points. Their `missing` numbers, such as 0, are not its own."""
    return open_raster(raster).without_codes(None if seeks_codes(missing) else "none")


def as_function(
    raster: object, crs: str | None, assumed: str | None = None, missing: Missing = None
) -> Callable[[Floats, Floats], Floats]:
    """Return a raster as a function of places in `crs`, or in its own. A function stays one."""
    return raster if callable(raster) else open_companion(raster, missing).covariate(crs, assumed)


def read_axes(raster: object) -> list["DataArray"]:
    """Return the coordinates x and y of a raster that stores them, as NetCDF and xarray do."""
    if (gridded := _follows_cf(raster)) is None:
        return []
    from geotri.read.rasters.data_array import axes_of

    return axes_of(gridded)


def read_grid(raster: object) -> Grid:
    """Return the grid of a raster, or of xarray's Dataset. A grid stays one."""
    if (gridded := _follows_cf(raster)) is not None:
        from geotri.read.rasters.data_array import grid_of

        return grid_of(gridded)
    return raster if isinstance(raster, Grid) else open_raster(raster).grid
