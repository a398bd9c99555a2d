"""Rasters as xarray DataArrays, following the CF conventions that rioxarray reads."""

from typing import Any

from geotri.errors import collected_warnings, import_extra
from geotri.io.crs import crs_text
from geotri.raster.raster import Raster, as_array


def to_dataarray(raster: Raster) -> Any:
    import pyproj

    xarray = import_extra("xarray", "xarray", "Surface.to_xarray")
    with collected_warnings():  # a window of a larger map may well be empty
        (cells,) = as_array(raster)
    grid, (band,) = raster.grid, raster.report.bands
    mapping = {"GeoTransform": " ".join(map(repr, grid.transform.to_gdal()))}
    if grid.crs:
        mapping |= pyproj.CRS(crs_text(grid.crs)).to_cf()
    array = xarray.DataArray(
        cells,
        coords={
            "y": ("y", grid.y.copy(), {"axis": "Y"}),
            "x": ("x", grid.x.copy(), {"axis": "X"}),
            "spatial_ref": ((), 0, mapping),
        },
        dims=("y", "x"),
        name=band.name,
        attrs={"_FillValue": raster.nodata, "method": band.method},
    )
    array.encoding["grid_mapping"] = "spatial_ref"
    return array
