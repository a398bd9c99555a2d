"""The algorithm geotri:interpolate."""

from typing import Any

from qgis.core import QgsProcessingParameterRasterDestination

from geotri.io.write.atomic import Output, require_geotiff_name
from geotri.series.raster import raster_of, require_band_room

from .. import geotiff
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

    A <b>lower bound</b> of 0 keeps rain or concentrations from going negative. The <b>longest
    triangle edge</b> leaves gaps in a survey empty. <b>Breaklines</b> keep kerbs and walls sharp.

    With a <b>time field</b>, the features are readings, and each date becomes a band.

    The method <b>auto</b> picks the one that predicts your data best. The log lists all that was
    skipped, merged or assumed.
    """

    key, command = "interpolate", "grid"
    keywords = ("dem", "grid", "surface", "contours", "breaklines", "slope", "hillshade")

    def own_parameters(self) -> list[Any]:
        return [QgsProcessingParameterRasterDestination("OUTPUT", "Interpolated")]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        request.arguments.destination("OUTPUT")
        path = request.arguments.get("OutputLayer", "OUTPUT")
        require_geotiff_name(path)
        output = Output(path, overwrite=True)
        job, points = request.load(until=20)
        run.stage("Interpolating", 100)
        raster = run.compute(lambda: raster_of(job, points))
        require_band_room(raster)
        geotiff.write(output, raster, run, request.values.get("units"))
        run.tell(*raster.report.notes, *str(raster.report).splitlines())
        style_on_load(request.arguments.context, path, raster_style, raster.report)
        return {"OUTPUT": path}
