"""Rasters in NetCDF files and xarray's objects, whose coordinates are the centres of cells."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from geotri.errors import InputError
from geotri.geometry.grid import Grid
from geotri.points.column_names import listing
from geotri.read import cf
from geotri.read.crs import WGS84
from geotri.read.paths import file_and_variable, stamps
from geotri.read.rasters.input import LazyWindows, RasterInput
from geotri.surface.rasters.field import Cells
from geotri.surface.rasters.stack import BandTimes

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Gridded: TypeAlias = "Path | Dataset | DataArray"

_UNEVEN = 1e-2  # of a cell; coordinates are often stored as float32


def as_raster(item: Gridded) -> RasterInput:
    """Open the one gridded variable. It is read by windows, so it may be larger than memory."""
    with cf.reading(_name(item)), cf.open_dataset(item) as dataset:
        array, *others = arrays = _gridded(dataset, item)
        if others:
            how = f"NETCDF:{item}:{array.name}" if isinstance(item, Path) else f"data.{array.name}"
            raise InputError(
                f"{_name(item)} has several variables: {listing(each.name for each in arrays)}. "
                f"Give one, as in {how}."
            )
        grid = _grid(dataset, array)
        files = [file_and_variable(item)[0]] if isinstance(item, Path) else []
        return RasterInput(
            _name(item),
            grid.shape,
            grid.transform.to_gdal(),
            grid.crs,
            _Windows(item, stamps(files)),
            array.size // (grid.width * grid.height),
            unit=cf.attribute(array, "units"),
            band_name=cf.attribute(array, "long_name") or str(array.name) if files else "",
            band_times=_band_times(dataset, array),
        )


def grid_of(item: Gridded) -> Grid:
    """Return the grid of the first gridded variable."""
    with cf.reading(_name(item)), cf.open_dataset(item) as dataset:
        return _grid(dataset, _gridded(dataset, item)[0])


def axes_of(item: Gridded) -> list["DataArray"]:
    """Return the x and the y of that grid, as they are stored."""
    with cf.reading(_name(item)), cf.open_dataset(item) as dataset:
        array = _gridded(dataset, item)[0]
        return [array[name].load() for name in _axes(array)]


def has_grid(item: Gridded) -> bool:
    """Tell rasters from stations."""
    with cf.reading(_name(item)), cf.open_dataset(item) as dataset:
        return any(map(_axes, dataset.data_vars.values()))


class _Windows(LazyWindows[Gridded]):
    """A reader of a variable's windows, north up."""

    @cached_property
    def _array(self) -> tuple["DataArray", tuple[str, ...], list[bool]]:
        """The variable, its y and its x, and whether each is stored the other way round."""
        array = _gridded(cf.open_dataset(self._item), self._item)[0]
        x, y = (array[each].to_numpy() for each in _axes(array))
        return array, _axes(array)[::-1], [y[0] < y[-1], x[0] > x[-1]]

    def __call__(self, row: int, column: int, rows: int, columns: int, band: int = 0) -> Cells:
        with cf.reading(_name(self._item)):
            array, axes, flips = self._array
            window: dict[object, int | slice] = {
                name: band if size > 1 else 0 for name, size in array.sizes.items()
            }
            for axis, first, size, flip in zip(
                axes, (row, column), (rows, columns), flips, strict=True
            ):
                start = array.sizes[axis] - first - size if flip else first
                window[axis] = slice(start, start + size)
            part = array.isel(window)
            cells = cf.numbers(part)
        return np.flip(
            cells if part.dims == axes else cells.T, tuple(np.flatnonzero(flips).tolist())
        )


def _name(item: Gridded) -> str:
    if isinstance(item, Path):
        return str(item)
    return "the Dataset" if hasattr(item, "data_vars") else str(item.name or "the DataArray")


def _gridded(dataset: "Dataset", item: Gridded) -> list["DataArray"]:
    """Return the variables that lie on a grid, or the one that the path names."""
    picked = file_and_variable(item)[1] if isinstance(item, Path) else None
    arrays = [dataset[picked]] if picked else list(dataset.data_vars.values())
    if not arrays:  # a template may have nothing but coordinates
        import xarray

        shape = tuple(dataset.sizes.values())
        arrays = [
            xarray.DataArray(np.broadcast_to(np.nan, shape), dataset.coords, [*dataset.sizes])
        ]
    if not (arrays := [each for each in arrays if _axes(each)]):
        raise InputError(
            "A raster needs dimensions with coordinates, such as x and y or lon and lat, but "
            f"{_name(item)} has {listing(dataset.sizes)}."
        )
    return [each for each in arrays if not cf.position_of(each)] or arrays


def _band_times(dataset: "Dataset", array: "DataArray") -> BandTimes | None:
    """Return the times of a variable whose only other dimension they are."""
    others = [name for name, size in array.sizes.items() if size > 1 and name not in _axes(array)]
    time = cf.time_of(dataset.drop_dims(dataset.sizes.keys() - set(others)))
    if len(others) != 1 or time is None:
        return None
    stamps, intervals = cf.stamps_of(dataset[time]), cf.times_of(dataset, time)
    if stamps is None or intervals is None or np.isnat(stamps).any():
        return None
    starts, ends = intervals
    if ends is None or not (ends > starts).all():
        return BandTimes(stamps)
    return BandTimes(stamps, np.column_stack([starts, ends]))


def _axes(array: "DataArray") -> tuple[str, ...]:
    """Return the names of the dimensions that are x and y, or nothing."""
    found = {cf.position_of(array[name]): str(name) for name in array.dims if name in array.coords}
    x, y = found.get("x") or found.get("lon"), found.get("y") or found.get("lat")
    return (x, y) if x and y else ()


def _grid(dataset: "Dataset", array: "DataArray") -> Grid:
    x, y = (array[name] for name in _axes(array))
    # Degrees are taken for WGS 84, as columns of these names are.
    crs = cf.crs_of(dataset, array) or (WGS84 if cf.position_of(x) == "lon" else None)
    stated = (each.attrs.get("GeoTransform") for each in dataset.variables.values())
    numbers = next(filter(None, stated), "nan " * 6).split()
    left, width, _, top, _, height = map(float, numbers)
    left, width = _edge_and_size(x, cf.to_crs_unit(x, crs), left, width, 1)
    top, height = _edge_and_size(y, cf.to_crs_unit(y, crs), top, -height, -1)
    return Grid(left=left, top=top, res=(width, height), width=x.size, height=y.size, crs=crs)


def _edge_and_size(
    axis: "DataArray", factor: float, edge: float, size: float, sign: int
) -> tuple[float, float]:
    """Keep the stated edge and size, which are exact, unless the array has since been cut."""
    centres = np.array(axis.to_numpy(), float) * factor
    centres = centres if sign * (centres[-1] - centres[0]) >= 0 else centres[::-1]
    places = sign * (np.arange(len(centres)) + 0.5)

    def fits(edge: float, size: float, tolerance: float) -> bool:
        return bool(size > 0 and np.abs(edge + size * places - centres).max() <= tolerance * size)

    if fits(edge, size, 1e-6):
        return edge, size
    if len(centres) > 1:
        size = abs(centres[-1] - centres[0]) / (len(centres) - 1)
    edge = centres[0] - size * places[0]
    noise = 4 * factor * np.spacing(np.abs(axis.to_numpy()).max()) / (size or 1)
    for digits in range(1, 17):  # the roundest numbers that the coordinates may have come from
        simple = float(f"{size:.{digits}g}")
        start = round(float(centres[0] - simple * places[0]), digits)
        if fits(start, simple, min(noise, _UNEVEN)):
            return start, simple
    if not fits(edge, size, _UNEVEN):
        raise InputError(f"The coordinates {axis.name!r} are not those of evenly spaced cells.")
    return float(edge), float(size)
