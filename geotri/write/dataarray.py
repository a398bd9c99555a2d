"""Rasters as xarray's arrays, following the CF conventions that rioxarray reads."""

from typing import TYPE_CHECKING, TypeVar

import numpy as np

from geotri import log
from geotri.errors import import_extra
from geotri.products.raster.raster import Raster
from geotri.read.rasters.open import read_axes
from geotri.write.cf import MAPPING, Cube, grid_mapping

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Gridded = TypeVar("Gridded", "DataArray", "Dataset")


def to_dataarray(raster: Raster) -> "DataArray":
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


def to_dataset(raster: Raster) -> "Dataset":
    """Return what xarray would read from the raster's NetCDF file, and the notes as a comment."""
    xarray = import_extra("xarray", "xarray", "to_xarray")
    cube = Cube(raster.report, None)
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


def on_axes_of(like: object, data: Gridded) -> Gridded:
    """Give cells the names, the order and the very coordinates of their template, if it has any.

    xarray aligns by equality, so coordinates that differ by rounding would have no cell in common.
    """
    names = [name for axis in "XY" for name in data.dims if data[name].attrs.get("axis") == axis]
    for name, theirs, sign in zip(names, read_axes(like), (1, -1), strict=False):
        ours, axis = data[name], theirs.variable.copy()
        if np.allclose(ours, axis, rtol=0, atol=np.ptp(ours.values) / len(ours) / 2):
            axis.attrs = ours.attrs | axis.attrs
        elif MAPPING in data.coords:  # it is true only from the north-west, in the CRS's unit
            data[MAPPING].attrs.pop("GeoTransform", None)
        axis.attrs.pop("bounds", None)  # which names a variable that stays behind
        step = 1 if sign * (float(axis[-1]) - float(axis[0])) >= 0 else -1
        data = data.isel({name: slice(None, None, step)}).drop_vars([name])
        data = data.rename({name: theirs.name} if name != theirs.name else {})
        data = data.assign_coords({theirs.name: axis})
    return data
