"""Reading of the grid of an existing raster file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geotri.errors import InputError
from geotri.geometry.grid import Grid
from geotri.options.declaration import StrPath

GDAL_ERRORS = (RasterioError, CPLE_BaseError)


def read_grid(path: StrPath) -> Grid:
    try:
        with opened(Path(path).absolute()) as file:
            transform, crs, width, height = file.transform, file.crs, file.width, file.height
    except GDAL_ERRORS:
        cause = (
            "it is not a raster that GDAL reads" if Path(path).exists() else "there is no such file"
        )
        raise InputError(f"{path}: {cause}.") from None
    if transform.b or transform.d or transform.a <= 0 or transform.e >= 0:
        cause = "has no georeferencing" if transform.is_identity else "is rotated or flipped"
        raise InputError(f"{path} {cause}, but geotri writes rasters north up.")
    code = crs and crs.to_authority(confidence_threshold=100)
    return Grid(
        left=transform.c,
        top=transform.f,
        res=(transform.a, -transform.e),
        width=width,
        height=height,
        crs=":".join(code) if code else crs,
    )


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        file = rasterio.open(path)
    with file:
        yield file
