"""The algorithm geotri:mesh."""

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink, QgsWkbTypes

from geotri.products.mesh import mesh_layer
from geotri.write.atomic import Output
from geotri.write.cad import LANDXML, is_cad, write_tin

from .. import geometry
from ..crs import facts_of
from ..parameters import POLYGONS
from ..request import Request
from ..run import Run
from ..sinks import Sink
from .base import Algorithm


class Mesh(Algorithm):
    """Makes the triangulated irregular network of points or contour lines, as polygons with Z.

    It is the exact Delaunay triangulation, with breaklines and contours among its edges. The
    heights come from the value field; with none, from the Z of the geometry.

    For CAD, save it as .dxf, which has 3DFACEs, or as .xml, which is LandXML.
    """

    key = command = "mesh"
    keywords = ("triangles", "triangulation", "constrained", "breaklines", "hull")
    several_fields = False

    def own_parameters(self) -> list[Any]:
        return [QgsProcessingParameterFeatureSink("OUTPUT", "Mesh", POLYGONS)]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sink = Sink(request.arguments, "OUTPUT")
        hull = bool(request.values.get("hull"))
        drawing = sink.path if sink.path and is_cad(sink.path.suffix, hull) else None
        job, points = request.load(until=10, method="linear")
        run.stage("Triangulating", 20)
        mesh = run.compute(lambda: mesh_layer(job, points))
        run.tell(*mesh.notes)
        run.stage("Writing", 100)
        if drawing:
            facts = facts_of(request.frame.assumed), facts_of(request.frame.crs)
            write_tin(Output(drawing, overwrite=True), mesh.facets, points, *facts)
            is_layer = drawing.suffix.lower() not in LANDXML
            return {"OUTPUT": sink.announced() if is_layer else str(drawing)}
        if hull:
            outline = geometry.line_through(mesh.hull).convexHull()
            is_dxf = sink.path and sink.path.suffix.lower() == ".dxf"  # which has no attributes
            ids = {} if is_dxf else {"id": [1]}
            return {"OUTPUT": sink.write(ids, [outline], QgsWkbTypes.Type.Polygon, points.crs)}
        facets = mesh.facets
        polygons = run.counted(geometry.triangles(facets), len(facets))
        columns = {"id": range(1, len(facets) + 1)}
        return {"OUTPUT": sink.write(columns, polygons, QgsWkbTypes.Type.PolygonZ, points.crs)}
