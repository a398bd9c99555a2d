"""Scattered points in, a smooth and trustworthy GeoTIFF out."""

import importlib
from typing import TYPE_CHECKING

from geotri.errors import GeotriError, GeotriWarning, InputError
from geotri.version import VERSION

if TYPE_CHECKING:
    from geotri import methods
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
    from geotri.geometry.grid import Grid
    from geotri.geometry.index import BlockIndex
    from geotri.geometry.mesh.mesh import Mesh
    from geotri.points.points import Points
    from geotri.products.job import Job
    from geotri.products.raster.raster import Raster
    from geotri.products.raster.report import Report
    from geotri.products.validation.cross import cross_validate
    from geotri.products.validation.results import Validation
    from geotri.products.volume.volumes import Volume
    from geotri.read.points import read_points
    from geotri.surface.griddata import griddata
    from geotri.surface.gridder import Gridder
    from geotri.surface.surface import Surface

__version__ = VERSION
__all__ = [
    "BlockIndex",
    "GeotriError",
    "GeotriWarning",
    "Grid",
    "Gridder",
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
    "Gridder": "surface.gridder",
    "Job": "products.job",
    "Mesh": "geometry.mesh.mesh",
    "Points": "points.points",
    "Raster": "products.raster.raster",
    "Report": "products.raster.report",
    "Surface": "surface.surface",
    "Validation": "products.validation.results",
    "Volume": "products.volume.volumes",
    "contour": "commands.contour",
    "cross_validate": "products.validation.cross",
    "describe": "commands.describe",
    "export_mesh": "commands.export_mesh",
    "griddata": "surface.griddata",
    "rasterize": "commands.rasterize",
    "read_points": "read.points",
    "sample": "commands.sample",
    "to_xarray": "commands.to_xarray",
    "validate": "commands.validate",
    "volume": "commands.volume",
    "write_geotiff": "commands.write_geotiff",
    "zonal": "commands.zonal",
}


def _load(name: str) -> object:
    if name == "methods":
        return importlib.import_module("geotri.methods")
    if name in _HOMES:
        return getattr(importlib.import_module(f"geotri.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'geotri' has no attribute {name!r}")


if not TYPE_CHECKING:  # or a misspelt name would pass the check
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
