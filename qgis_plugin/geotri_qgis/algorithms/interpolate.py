"""geotri:interpolate"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsProcessingParameterExtent,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from geotri import Grid, InputError, Job

from .. import geotiff, parameters
from ..arguments import Arguments
from ..gdal_errors import gdal_errors
from ..layers import HEIGHT
from ..parameters import Choice, Parameter, described, number
from ..request import Request
from ..run import Run
from ..styles import raster_style, style_on_load
from .base import Algorithm

_PRODUCTS = ("value", "slope", "aspect", "hillshade")
_DTYPES = ("auto", "float32", "float64", "uint8", "int16", "uint16", "int32", "uint32")


class Interpolate(Algorithm):
    """Makes a smooth raster from scattered points or contour lines.

    Choose a layer and run: all else has a default. Each value field becomes a band; with none, the
    Z of the geometry is used. The surface passes through the data, and cells outside its convex
    hull are nodata.

    The <b>cell size</b> is kept exactly, and the extent grows to fit. If it is not set, a round
    one is chosen from the spacing of the points.

    A <b>lower bound</b> of 0 keeps rain or concentrations from going negative. The <b>longest
    triangle edge</b> leaves gaps in a survey empty. <b>Breaklines</b> keep kerbs and walls sharp.

    The method <b>auto</b> picks the one that predicts your data best. The log lists all that was
    skipped, merged or assumed.
    """

    key = "interpolate"
    keywords = ("dem", "grid", "surface", "contours", "breaklines", "slope", "hillshade")

    def parameters(self) -> list[Parameter]:
        cell_size = number("CELL_SIZE", "Cell size", minValue=0)
        cell_size.setMetadata({"widget_wrapper": {"decimals": 8}})  # for degrees
        return [
            *parameters.data(several_fields=True),
            *parameters.method(),
            described(cell_size, "In the raster's units. By default, from the point spacing."),
            described(
                QgsProcessingParameterExtent("EXTENT", "Extent", optional=True),
                "In any CRS. Points outside it still shape the surface.",
            ),
            described(
                parameters.layer("MASK", "Mask", parameters.POLYGONS),
                "Cells outside these polygons get no value.",
            ),
            *parameters.bounds(),
            parameters.max_edge(),
            *parameters.breaklines(),
            described(
                Choice("PRODUCT", "Product", _PRODUCTS),
                "What the cells hold. Slope and aspect are in degrees.",
            ),
            described(
                number("Z_FACTOR", "Z factor", minValue=0),
                "For slope and hillshade: one unit of height in map units, or in metres if those "
                "are degrees. By default from the layer's CRS.",
                advanced=True,
            ),
            described(
                QgsProcessingParameterRasterLayer("LIKE", "Raster to match", optional=True),
                "Use the cells and the CRS of this raster.",
                advanced=True,
            ),
            *parameters.preparation(),
            described(
                Choice("DTYPE", "Data type", _DTYPES),
                "auto is float32, or uint8 for a hillshade.",
                advanced=True,
            ),
            described(
                number("NODATA", "Nodata value"),
                "Marks empty cells. By default NaN, or an extreme of an integer type.",
                advanced=True,
            ),
            described(
                number("MAX_CELLS", "Cell limit", minValue=1),
                f"A larger raster is refused. By default {Job.max_cells:,} cells in all bands.",
                advanced=True,
            ),
            QgsProcessingParameterRasterDestination("OUTPUT", "Interpolated"),
        ]

    def work(self, arguments: Arguments, run: Run) -> dict[str, Any]:
        arguments.destination("OUTPUT")
        output = arguments.get("OutputLayer", "OUTPUT")
        like = _raster_to_match(arguments)
        request = Request(arguments, run, like.crs() if like and like.crs().isValid() else None)
        dtype, product = arguments.choice("DTYPE"), arguments.choice("PRODUCT")
        z_factor = arguments.number("Z_FACTOR")
        if z_factor is None and product != "value":
            z_factor = request.frame.z_factor()
        with geotiff.replacing(Path(output)) as unfinished:
            job, points = request.load(
                until=20,
                method=request.method(),
                product=product,
                z_factor=z_factor,
                res=arguments.number("CELL_SIZE"),
                bounds=_bounds(arguments, request.frame.crs),
                like=like and _grid_of(like),
                max_cells=arguments.number("MAX_CELLS") or Job.max_cells,
                dtype=None if dtype == "auto" else dtype,
                nodata=arguments.number("NODATA"),
            )
            run.stage("Interpolating", 100)
            heights = product == "value" and all(map(HEIGHT.fullmatch, points.fields))
            raster = job.raster(replace(points, crs=request.frame.label(heights)))
            geotiff.write(unfinished, raster, run)
        run.tell(*raster.report.notes, *str(raster.report).splitlines())
        style_on_load(arguments.context, output, raster_style(raster.report))
        return {"OUTPUT": output}


def _bounds(arguments: Arguments, crs: Any) -> tuple[float, ...] | None:
    if not arguments.has("EXTENT"):
        return None
    box = arguments.get("Extent", "EXTENT", crs)
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def _raster_to_match(arguments: Arguments) -> Any:
    if not arguments.has("LIKE"):
        return None
    layer = arguments.get("RasterLayer", "LIKE")
    if layer is None or layer.providerType() != "gdal":
        raise InputError("--like must be a raster file.")
    return layer


def _grid_of(layer: Any) -> Grid:
    """Ask GDAL, because QGIS knows only the extent, from which the cell size comes out rounded."""
    with gdal_errors():
        dataset = gdal.Open(layer.source())
    left, width, shear_x, top, shear_y, height = dataset.GetGeoTransform()
    if shear_x or shear_y or width <= 0 or height >= 0:
        raise InputError(f"{layer.name()} is not north up, so it cannot serve for --like.")
    columns, rows = dataset.RasterXSize, dataset.RasterYSize
    return Grid(left=left, top=top, res=(width, -height), width=columns, height=rows)
