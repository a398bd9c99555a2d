"""The request of a command that fits surfaces but makes no raster."""

from typing import Any

from geotri.io.request import Request

_RASTER_ONLY = {
    "mask",
    "product",
    "res",
    "dimensions",
    "like",
    "bounds",
    "max_cells",
    "dtype",
    "nodata",
}


def surface_request(source: Any, options: dict[str, Any]) -> Request:
    if stray := options.keys() & _RASTER_ONLY:
        raise TypeError(f"unexpected keyword argument {min(stray)!r}")
    return Request(source, **options)
