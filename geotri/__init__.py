"""Scattered points in, a smooth and trustworthy GeoTIFF out."""

import importlib
from typing import TYPE_CHECKING, Any

from geotri.errors import GeotriError, GeotriWarning, InputError
from geotri.version import VERSION

if TYPE_CHECKING:
    from geotri import methods
    from geotri.api.griddata import griddata
    from geotri.api.job import Job
    from geotri.api.surface import Surface
    from geotri.commands.contour import contour
    from geotri.commands.describe import describe
    from geotri.commands.export_mesh import export_mesh
    from geotri.commands.rasterize import rasterize
    from geotri.commands.sample import sample
    from geotri.commands.to_xarray import to_xarray
    from geotri.commands.validate import validate
    from geotri.commands.volume import volume
    from geotri.commands.write_geotiff import write_geotiff
    from geotri.commands.zonal import zonal
    from geotri.data.points import Points
    from geotri.geometry.grid import Grid
    from geotri.geometry.index import BlockIndex
    from geotri.geometry.mesh import Mesh
    from geotri.io.read.points import read_points
    from geotri.raster.raster import Raster
    from geotri.raster.report import Report
    from geotri.survey.volumes import Volume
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
    "Volume",
    "contour",
    "cross_validate",
    "describe",
    "export_mesh",
    "griddata",
    "methods",
    "rasterize",
    "read_points",
    "sample",
    "to_xarray",
    "validate",
    "volume",
    "write_geotiff",
    "zonal",
]

# Names load on first use: QGIS lacks the file libraries, and `geotri --help` needs none.
_HOMES = {
    "BlockIndex": "geometry.index",
    "Grid": "geometry.grid",
    "Job": "api.job",
    "Mesh": "geometry.mesh",
    "Points": "data.points",
    "Raster": "raster.raster",
    "Report": "raster.report",
    "Surface": "api.surface",
    "Validation": "validation.results",
    "Volume": "survey.volumes",
    "contour": "commands.contour",
    "cross_validate": "validation.cross",
    "describe": "commands.describe",
    "export_mesh": "commands.export_mesh",
    "griddata": "api.griddata",
    "rasterize": "commands.rasterize",
    "read_points": "io.read.points",
    "sample": "commands.sample",
    "to_xarray": "commands.to_xarray",
    "validate": "commands.validate",
    "volume": "commands.volume",
    "write_geotiff": "commands.write_geotiff",
    "zonal": "commands.zonal",
}


def __getattr__(name: str) -> Any:
    if name == "methods":
        return importlib.import_module("geotri.methods")
    if name in _HOMES:
        return getattr(importlib.import_module(f"geotri.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'geotri' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
