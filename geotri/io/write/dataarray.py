"""Rasters as xarray DataArrays, following the CF conventions that rioxarray reads."""

from typing import Any

from numpy.typing import DTypeLike

from geotri.api.surface import Surface
from geotri.errors import import_extra
from geotri.geometry.grid import Grid, in_crs
from geotri.io.crs import crs_text
from geotri.raster.cell_type import CellType


def to_dataarray(surface: Surface, grid: Grid, dtype: DTypeLike) -> Any:
    import pyproj

    xarray = import_extra("xarray", "xarray", "Surface.to_xarray")
    grid = in_crs(grid, surface._crs)
    mapping = {"GeoTransform": " ".join(map(repr, grid.transform.to_gdal()))}
    if grid.crs:
        mapping |= pyproj.CRS(crs_text(grid.crs)).to_cf()
    array = xarray.DataArray(
        surface.rasterize(grid, dtype=dtype),
        coords={
            "y": ("y", grid.y.copy(), {"axis": "Y"}),
            "x": ("x", grid.x.copy(), {"axis": "X"}),
            "spatial_ref": ((), 0, mapping),
        },
        dims=("y", "x"),
        name=surface._name,
        attrs={"_FillValue": CellType.of(dtype, None).nodata, "method": str(surface.method)},
    )
    array.encoding["grid_mapping"] = "spatial_ref"
    return array
