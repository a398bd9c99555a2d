"""Raster files, read with rasterio."""

import warnings
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from geotri.errors import InputError
from geotri.options.declaration import StrPath
from geotri.read.offline import rasterio_offline, require_local
from geotri.read.paths import plain_path, stamps
from geotri.read.rasters.input import LazyWindows, RasterInput, times_of_bands
from geotri.surface.rasters.field import Cells, as_numbers


def read_raster(name: StrPath) -> RasterInput:
    path = Path(name).absolute()
    try:
        with opened(path) as file:
            code = file.crs and file.crs.to_authority(confidence_threshold=100)
            return RasterInput(
                str(name),
                file.shape,
                file.transform.to_gdal(),
                ":".join(code) if code else file.crs.to_wkt() if file.crs else None,
                _Windows(path, stamps([path, *map(Path, file.files)])),
                file.count,
                unit=next(iter(file.units), None) or "",
                band_name=next(iter(file.descriptions), None) or "",
                band_times=times_of_bands(
                    file.descriptions, [file.tags(each) for each in file.indexes], file.tags()
                ),
            )
    except RasterioError:
        cause = "it is not a raster that GDAL reads" if path.exists() else "there is no such file"
        raise InputError(f"{name}: {cause}.") from None


class _Windows(LazyWindows[Path]):
    """A reader of a raster's windows."""

    @cached_property
    def _file(self) -> DatasetReader:
        links = ExitStack()
        weakref.finalize(self, links.close)
        return rasterio.open(links.enter_context(plain_path(self._item)))

    def __call__(self, row: int, column: int, rows: int, columns: int, band: int = 0) -> Cells:
        window = (row, row + rows), (column, column + columns)
        try:
            with rasterio_offline(self._item):
                file = self._file
                cells = file.read(band + 1, window=window, masked=True)
        except RasterioError as error:
            cause = str(error.__cause__ or error).rstrip(".")
            raise InputError(f"{self._item} cannot be read; it may be damaged: {cause}.") from None
        return as_numbers(cells.data, cells.mask, file.scales[band], file.offsets[band])


@contextmanager
def opened(path: Path, **options: str) -> Iterator[DatasetReader]:
    require_local(path)
    with as_rasterio_errors(), rasterio_offline(path), plain_path(path) as plain:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            file = rasterio.open(plain, **options)
        with file:
            yield file


@contextmanager
def as_rasterio_errors() -> Iterator[None]:
    """Some of GDAL's errors come through rasterio as they are, in classes that are not public."""
    try:
        yield
    except RasterioError:
        raise
    except Exception as error:
        if type(error).__module__.partition(".")[0] != "rasterio":
            raise
        raise RasterioError(str(error)) from error
