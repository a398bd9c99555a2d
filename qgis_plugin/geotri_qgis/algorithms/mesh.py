"""The algorithm geotri:mesh."""

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterFeatureSink, QgsWkbTypes

from geotri.api.layers import mesh_layer

from .. import geometry
from ..parameters import POLYGONS
from ..request import Request
from ..run import Run
from ..sinks import Sink
from .base import Algorithm


class Mesh(Algorithm):
    """Makes the triangulated irregular network of points or contour lines, as polygons with Z.

    It is the exact Delaunay triangulation, with breaklines and contours among its edges. The
    heights come from the value field; with none, from the Z of the geometry.
    """

    key = command = "mesh"
    keywords = ("triangles", "triangulation", "constrained", "breaklines", "hull")
    several_fields = False

    def own_parameters(self) -> list[Any]:
        return [QgsProcessingParameterFeatureSink("OUTPUT", "Mesh", POLYGONS)]

    def work(self, request: Request, run: Run) -> dict[str, Any]:
        sink = Sink(request.arguments, "OUTPUT")
        job, points = request.load(until=10, method="linear")
        run.stage("Triangulating", 20)
        mesh = run.compute(lambda: mesh_layer(job, points))
        run.tell(*mesh.notes)
        run.stage("Writing", 100)
        crs = QgsCoordinateReferenceSystem(points.crs or "")
        if request.values.get("hull"):
            hull = geometry.line_through(mesh.hull).convexHull()
            return {"OUTPUT": sink.write({"id": [1]}, [hull], QgsWkbTypes.Type.Polygon, crs)}
        facets = mesh.facets
        polygons = run.counted(geometry.triangles(facets), len(facets))
        columns = {"id": range(1, len(facets) + 1)}
        return {"OUTPUT": sink.write(columns, polygons, QgsWkbTypes.Type.PolygonZ, crs)}
