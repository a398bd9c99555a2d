"""Rasters as xarray's arrays, following the CF conventions that rioxarray reads."""

from typing import Any

import numpy as np

from geotri import log
from geotri.errors import import_extra
from geotri.products.raster.raster import Raster
from geotri.write.cf import MAPPING, Cube, grid_mapping


def to_dataarray(raster: Raster) -> Any:
    xarray = import_extra("xarray", "xarray", "Surface.to_xarray")
    with log.silenced():  # a window of a larger map may well be empty
        (cells,) = raster.as_array()
    grid, (band,) = raster.grid, raster.report.bands
    array = xarray.DataArray(
        cells,
        coords={
            "y": ("y", grid.y.copy(), {"axis": "Y"}),
            "x": ("x", grid.x.copy(), {"axis": "X"}),
            MAPPING: ((), 0, grid_mapping(grid)),
        },
        dims=("y", "x"),
        name=band.name,
        attrs={"_FillValue": raster.nodata, "method": band.method},
    )
    array.encoding["grid_mapping"] = MAPPING
    return array


def to_dataset(raster: Raster, units: str | None) -> Any:
    """Return what xarray would read from the raster's NetCDF file, and the notes as a comment."""
    xarray = import_extra("xarray", "xarray", "to_xarray")
    cube = Cube(raster.report, units)
    raster.require_room()
    cells = {name: np.empty(tuple(cube.sizes.values()), raster.dtype) for name in cube.names}
    for band, row, column, values in raster.blocks():
        name, place = cube.index(band, row, column, values.shape)
        cells[name][place] = values
    nodata = {"_FillValue": raster.dtype.type(raster.nodata)}
    fields = {
        name: (tuple(cube.sizes), cells[name], cube.attributes(field) | nodata)
        for field, name in enumerate(cube.names)
    }
    described = cube.global_attributes(raster.dtype) | {"comment": "\n".join(raster.report.notes)}
    coordinates = {name: tuple(each) for name, each in cube.coordinates.items()}
    for field in range(len(cube.names)):
        coordinates |= {name: tuple(each) for name, each in cube.slopes(field).items()}
    stored = xarray.Dataset(coordinates | fields, attrs=described)
    dataset = xarray.decode_cf(stored, decode_coords="all", decode_timedelta=False).load()
    for name in coordinates:  # or `to_netcdf` would give them one, which CF forbids
        dataset[name].encoding["_FillValue"] = None
    return dataset
