"""The algorithm geotri:interpolate."""

from typing import Any

from qgis.core import QgsProcessingParameterRasterDestination

from geotri.points.height_rules import z_factor
from geotri.products.raster.series import raster_of, require_band_room

from .. import geotiff
from ..crs import facts_of
from ..request import Request
from ..run import Run
from ..styles import raster_style, style_on_load
from .base import Algorithm


class Interpolate(Algorithm):
    """Makes a smooth raster from scattered points or contour lines.

    Choose a layer and run: all else has a default. Each value field becomes a band; with none, the
    Z of the geometry is used. The surface passes through the data, and cells outside its convex
    hull are nodata.

    The <b>cell size</b> is kept exactly, and the extent grows to fit. If it is not set, a round
    one is chosen from the spacing of the points.

    A <b>lower bound</b> of 0 keeps rain from going negative. <b>Breaklines</b> keep kerbs and walls
    sharp. With a <b>time field</b>, the features are readings, and each date becomes a band.

    The method <b>Automatic</b> picks the one that predicts your data best. The log lists all that
    was skipped, merged or assumed.

    Under Advanced, the <b>longest triangle edge</b> leaves gaps in a survey empty.
    """

    key, command = "interpolate", "grid"
    keywords = ("dem", "grid", "surface", "contours", "breaklines", "slope", "hillshade")

    def own_parameters(self) -> list[Any]:
        return [QgsProcessingParameterRasterDestination("OUTPUT", "Interpolated")]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        output = request.arguments.geotiff("OUTPUT")
        job, points = request.load(until=20)
        run.stage("Interpolating", 100)
        raster = run.compute(lambda: raster_of(job, points))
        require_band_room(raster)
        geotiff.write(output, raster, run, request.values.get("units"))
        run.tell(*raster.report.notes, *str(raster.report).splitlines())
        scale = z_factor(request.frame.facts, facts_of(request.frame.crs))
        style_on_load(request.arguments.context, output.name, raster_style, raster.report, scale)
        return {"OUTPUT": output.name}
