"""The algorithm geotri:contour."""

from typing import Any

from qgis import core

from geotri.options.declaration import pick
from geotri.options.survey import ContourOptions
from geotri.products.contours.contours import contours_of
from geotri.write.atomic import Output
from geotri.write.cad import write_polylines

from .. import geometry
from ..parameters import LINES
from ..request import Request
from ..run import Run
from ..sinks import Sink
from ..styles import contour_style, style_on_load
from .base import Algorithm


class Contour(Algorithm):
    """Draws contour lines straight from points, contour lines or a TIN.

    The lines are joined, never cross, and lie on the surface itself. They have Z, the field
    <b>level</b>, and <b>is_index</b> for every fifth. They end where a raster with the same options
    would.

    Saved as DXF, they are polylines at their elevations, on the layers CONTOUR and CONTOUR_INDEX.
    """

    key = command = "contour"
    keywords = ("isolines", "isohyets", "levels", "breaklines", "dxf")
    several_fields = False

    def own_parameters(self) -> list[Any]:
        return [core.QgsProcessingParameterFeatureSink("OUTPUT", "Contours", LINES)]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sink, drawing = Sink(request.arguments, "OUTPUT"), pick(ContourOptions, request.values)
        job, points = request.load(until=20)
        run.stage("Tracing", 80)
        contours = run.compute(lambda: contours_of(job, points, drawing, run.progress))
        run.tell(*contours.notes)
        run.stage("Writing", 100)
        lines = run.counted(contours.lines, len(contours.lines))
        if sink.path and sink.path.suffix.lower() == ".dxf":
            write_polylines(Output(sink.path, overwrite=True), lines, contours.cad_layers)
            return {"OUTPUT": sink.announced()}
        kind = core.QgsWkbTypes.Type.LineStringZ
        layer = sink.write(contours.columns, map(geometry.line_through, lines), kind, points.crs)
        style_on_load(request.arguments.context, layer, contour_style)
        return {"OUTPUT": layer}
