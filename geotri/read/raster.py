"""Existing rasters: the grid of one, and its values as a function of x and y."""

import os
import warnings
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geotri.arrays import Floats
from geotri.errors import InputError, OptionError
from geotri.geometry.grid import Grid
from geotri.options.declaration import StrPath
from geotri.points.raster_field import Converter, RasterField, as_numbers, require_one_band
from geotri.read.crs import is_geographic, parse_crs, same_crs, transformer
from geotri.read.data_array import LabelledRaster, grid_of, is_data_array
from geotri.read.gdal_errors import as_rasterio_errors
from geotri.read.paths import plain_path


def as_function(raster: Any, crs: str | None) -> Any:
    """Return a raster as a function of places in `crs`, or in its own. A function stays one."""
    if callable(raster):
        return raster
    if is_data_array(raster):
        return _field_of(LabelledRaster.of(raster), crs)
    if not isinstance(raster, str | os.PathLike):
        raise OptionError(
            f"A raster is a path, a DataArray or a function of x and y, not {raster!r:.60}."
        )
    with _explained(raster) as file:
        require_one_band(str(raster), file.count)
        if file.transform.is_identity:
            raise InputError(f"{raster} has no georeferencing.")
        own = _crs_of(file)
        return RasterField(
            str(raster),
            file.shape,
            file.transform.to_gdal(),
            _Windows(Path(raster).absolute()),
            convert=_converter(crs, own),
            geographic=bool(file.crs and file.crs.is_geographic),
            unit=file.units[0] or "",
        )


def _field_of(raster: LabelledRaster, crs: str | None) -> RasterField:
    grid = raster.grid
    return RasterField(
        raster.name,
        grid.shape,
        grid.transform.to_gdal(),
        raster.window,
        convert=_converter(crs, grid.crs),
        geographic=is_geographic(grid.crs),
        unit=raster.unit,
    )


def _converter(crs: str | None, own: str | None) -> Converter | None:
    return partial(_convert, crs, own) if crs and own and not same_crs(crs, own) else None


def _convert(source: str, target: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A place that the raster's CRS cannot hold becomes infinite, and so gets no value."""
    return transformer(parse_crs(source), parse_crs(target)).transform(x, y)


class _Windows:
    """A reader of a raster's windows. It opens the file when first called, so it can be pickled."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __reduce__(self) -> tuple[Any, ...]:
        return _Windows, (self._path,)

    @cached_property
    def _file(self) -> Any:
        links = ExitStack()
        weakref.finalize(self, links.close)
        return rasterio.open(links.enter_context(plain_path(self._path)))

    def __call__(self, row: int, column: int, rows: int, columns: int) -> Any:
        window = (row, row + rows), (column, column + columns)
        try:
            file = self._file
            cells, flags = file.read(1, window=window), file.mask_flag_enums[0]
            if MaskFlags.nodata in flags:  # GDAL would decode the cells again to find them
                gaps = cells == np.array(file.nodata).astype(cells.dtype)
            else:
                gaps = MaskFlags.all_valid not in flags and file.read_masks(1, window=window) == 0
        except RasterioError as error:
            cause = str(error.__cause__ or error).rstrip(".")
            raise InputError(f"{self._path} cannot be read; it may be damaged: {cause}.") from None
        return as_numbers(cells, gaps, file.scales[0], file.offsets[0])


def _crs_of(file: Any) -> str | None:
    code = file.crs and file.crs.to_authority(confidence_threshold=100)
    return ":".join(code) if code else file.crs.to_wkt() if file.crs else None


@contextmanager
def _explained(path: StrPath) -> Iterator[Any]:
    try:
        with opened(Path(path).absolute()) as file:
            yield file
    except RasterioError:
        cause = (
            "it is not a raster that GDAL reads" if Path(path).exists() else "there is no such file"
        )
        raise InputError(f"{path}: {cause}.") from None


def read_grid(path: StrPath | Any) -> Grid:
    """Return the grid of a raster file, or of xarray's DataArray or Dataset."""
    if is_data_array(path):
        return grid_of(path)
    with _explained(path) as file:
        transform, crs, width, height = file.transform, _crs_of(file), file.width, file.height
    if transform.b or transform.d or transform.a <= 0 or transform.e >= 0:
        cause = "has no georeferencing" if transform.is_identity else "is rotated or flipped"
        raise InputError(f"{path} {cause}, but geotri writes rasters north up.")
    return Grid(
        left=transform.c,
        top=transform.f,
        res=(transform.a, -transform.e),
        width=width,
        height=height,
        crs=crs,
    )


@contextmanager
def opened(path: Path, **options: str) -> Iterator[Any]:
    with as_rasterio_errors(), plain_path(path) as plain:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            file = rasterio.open(plain, **options)
        with file:
            yield file
