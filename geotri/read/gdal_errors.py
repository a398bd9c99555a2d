"""GDAL's errors as rasterio's. Some come through as they are, in classes that are not public."""

from collections.abc import Iterator
from contextlib import contextmanager

from rasterio.errors import RasterioError


@contextmanager
def as_rasterio_errors() -> Iterator[None]:
    try:
        yield
    except RasterioError:
        raise
    except Exception as error:
        if type(error).__module__.partition(".")[0] != "rasterio":
            raise
        raise RasterioError(str(error)) from error
