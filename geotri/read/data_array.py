"""Rasters that come as xarray's arrays, whose coordinates are the centres of their cells."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from geotri.errors import InputError
from geotri.geometry.grid import Grid
from geotri.points.column_names import axis_of, listing
from geotri.points.raster_field import Cells, as_numbers
from geotri.read.crs import WGS84, crs_text
from geotri.read.raster_input import RasterInput

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_UNEVEN = 1e-2  # of a cell; coordinates are often stored as float32


def stated_crs(data: "DataArray | Dataset") -> str | None:
    """Return the CRS of a Dataset or a DataArray, where CF or rioxarray would have put it."""
    for variable in (*data.coords.values(), *getattr(data, "data_vars", {}).values()):
        if wkt := variable.attrs.get("crs_wkt") or variable.attrs.get("spatial_ref"):
            return str(wkt)
        if "grid_mapping_name" in variable.attrs:
            import pyproj

            return pyproj.CRS.from_cf(variable.attrs).to_wkt()
    return str(data.attrs["crs"]) if data.attrs.get("crs") else None


def as_raster(array: "DataArray") -> RasterInput:
    """Turn an array north up. It is read by windows, so it may be lazy."""
    if hasattr(array, "data_vars"):
        raise InputError(f"Give one variable of the Dataset: {listing(array.data_vars)}.")
    grid, (x, y) = grid_of(array), _axes(array)
    flips = {x: array[x][0] > array[x][-1], y: array[y][0] < array[y][-1]}
    band = array.isel({each: 0 for each in array.dims if each not in flips}).transpose(y, x)
    band = band.isel({axis: slice(None, None, -1) for axis, flip in flips.items() if flip})
    return RasterInput(
        str(array.name or "the DataArray"),
        grid.shape,
        grid.transform.to_gdal(),
        grid.crs,
        partial(_window, band),
        array.size // band.size,
        unit=str(array.attrs.get("units", "")),
    )


def _window(band: "DataArray", row: int, column: int, rows: int, columns: int) -> Cells:
    cells = band[row : row + rows, column : column + columns].to_numpy()
    stored = band.attrs  # xarray removes these once it has applied them
    gaps = cells == stored.get("_FillValue", stored.get("missing_value", np.nan))
    return as_numbers(cells, gaps, stored.get("scale_factor"), stored.get("add_offset"))


def grid_of(data: "DataArray | Dataset") -> Grid:
    x, y = _axes(data)
    stated = next(
        (
            each.attrs["GeoTransform"]
            for each in data.coords.values()
            if "GeoTransform" in each.attrs
        ),
        "",
    )
    left, width, _, top, _, height = map(float, stated.split()) if stated else [np.nan] * 6
    left, width = _edge_and_size(data[x], left, width, 1)
    top, height = _edge_and_size(data[y], top, -height, -1)
    crs, claim = stated_crs(data), axis_of(x)
    is_degrees = (claim and claim.degrees) or data[x].attrs.get("standard_name") == "longitude"
    crs = crs_text(crs) if crs else WGS84 if is_degrees else None  # as for columns of these names
    return Grid(
        left=left, top=top, res=(width, height), width=data.sizes[x], height=data.sizes[y], crs=crs
    )


def _axes(data: "DataArray | Dataset") -> tuple[str, str]:
    """Return the names of the dimensions that are x and y."""
    found = {}
    for name in (each for each in data.dims if each in data.coords):
        claim = axis_of(str(name))
        found[str(data[name].attrs.get("axis") or (claim and claim.name)).lower()] = str(name)
    if not {"x", "y"} <= found.keys():
        raise InputError(
            "A raster needs dimensions with coordinates, named x and y or lon and lat; this array "
            f"has {listing(data.dims)}."
        )
    return found["x"], found["y"]


def _edge_and_size(axis: "DataArray", edge: float, size: float, sign: int) -> tuple[float, float]:
    """Keep the stated edge and size, which are exact, unless the array has since been cut."""
    centres = np.array(axis.to_numpy(), float)
    centres = centres if sign * (centres[-1] - centres[0]) >= 0 else centres[::-1]
    places = sign * (np.arange(len(centres)) + 0.5)

    def fits(edge: float, size: float, tolerance: float) -> bool:
        return bool(size > 0 and np.abs(edge + size * places - centres).max() <= tolerance * size)

    if fits(edge, size, 1e-6):
        return edge, size
    if len(centres) > 1:
        size = abs(centres[-1] - centres[0]) / (len(centres) - 1)
    edge = centres[0] - size * places[0]
    noise = 4 * np.spacing(np.abs(axis.to_numpy()).max()) / (size or 1)
    for digits in range(1, 17):  # the roundest numbers that the coordinates may have come from
        simple = float(f"{size:.{digits}g}")
        start = round(float(centres[0] - simple * places[0]), digits)
        if fits(start, simple, min(noise, _UNEVEN)):
            return start, simple
    if not fits(edge, size, _UNEVEN):
        raise InputError(f"The coordinates {axis.name!r} are not those of evenly spaced cells.")
    return float(edge), float(size)
