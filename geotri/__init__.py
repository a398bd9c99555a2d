"""Scattered points in, a smooth and trustworthy GeoTIFF out."""

import importlib
from typing import TYPE_CHECKING, Any

from geotri.errors import GeotriError, GeotriWarning, InputError
from geotri.version import VERSION

if TYPE_CHECKING:
    from geotri import methods
    from geotri.grid import Grid
    from geotri.index import BlockIndex
    from geotri.io.describe import describe
    from geotri.io.export_mesh import export_mesh
    from geotri.io.geotiff import write_geotiff
    from geotri.io.rasterize import rasterize
    from geotri.io.read import read_points
    from geotri.io.sample import sample
    from geotri.io.validate import validate
    from geotri.job import Job
    from geotri.mesh import Mesh
    from geotri.points import Points
    from geotri.raster import Raster, Report
    from geotri.surface import Surface
    from geotri.validation.cross import cross_validate
    from geotri.validation.results import Validation

__version__ = VERSION
__all__ = [
    "BlockIndex",
    "GeotriError",
    "GeotriWarning",
    "Grid",
    "InputError",
    "Job",
    "Mesh",
    "Points",
    "Raster",
    "Report",
    "Surface",
    "Validation",
    "cross_validate",
    "describe",
    "export_mesh",
    "methods",
    "rasterize",
    "read_points",
    "sample",
    "validate",
    "write_geotiff",
]

# Names load on first use: QGIS lacks the file libraries, and `geotri --help` needs none.
_HOMES = {
    "BlockIndex": "index",
    "Grid": "grid",
    "Job": "job",
    "Mesh": "mesh",
    "Points": "points",
    "Raster": "raster",
    "Report": "raster",
    "Surface": "surface",
    "Validation": "validation.results",
    "cross_validate": "validation.cross",
    "describe": "io.describe",
    "export_mesh": "io.export_mesh",
    "rasterize": "io.rasterize",
    "read_points": "io.read",
    "sample": "io.sample",
    "validate": "io.validate",
    "write_geotiff": "io.geotiff",
}


def __getattr__(name: str) -> Any:
    if name == "methods":
        return importlib.import_module("geotri.methods")
    if name in _HOMES:
        return getattr(importlib.import_module(f"geotri.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'geotri' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
