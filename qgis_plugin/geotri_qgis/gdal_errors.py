"""GDAL's failures as exceptions, without changing the setting that all plugins share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from osgeo import gdal

from geotri.read.offline import offline


@contextmanager
def gdal_errors() -> Iterator[list[str]]:
    """Collect this thread's failures, and raise the first as a RuntimeError at the end."""
    failures: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    # From GDAL 3.7 on, leaving the choice open earns a warning.
    with gdal.ExceptionMgr(useExceptions=False) if hasattr(gdal, "ExceptionMgr") else nullcontext():
        gdal.PushErrorHandler(collect)
        try:
            yield failures
        finally:
            gdal.PopErrorHandler()
    if failures:
        raise RuntimeError(failures[0])


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Read an input with this thread, and no other of QGIS, kept off the network."""
    settings = gdal.GetThreadLocalConfigOption, gdal.SetThreadLocalConfigOption
    with offline(name, *settings), gdal_errors():
        yield
