"""geotri:mesh"""

from typing import Any

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterFeatureSink, QgsWkbTypes

from geotri import InputError, Surface

from .. import geometry, parameters
from ..arguments import Arguments
from ..parameters import Parameter, described
from ..request import Request
from ..run import Run
from ..sinks import Sink, with_fields
from .base import Algorithm


class Mesh(Algorithm):
    """Makes the triangulated irregular network of points or contour lines, as polygons with Z.

    It is the exact Delaunay triangulation, with breaklines and contours among its edges. The
    heights come from the value field; with none, from the Z of the geometry.
    """

    key = "mesh"
    keywords = ("triangles", "triangulation", "constrained", "breaklines", "hull")

    def parameters(self) -> list[Parameter]:
        return [
            *parameters.data(several_fields=False),
            parameters.max_edge(),
            *parameters.breaklines(),
            described(
                QgsProcessingParameterBoolean("HULL", "Only the convex hull", False),
                "Write one polygon around all the points, instead of the triangles.",
            ),
            *parameters.preparation(),
            QgsProcessingParameterFeatureSink("OUTPUT", "Mesh", parameters.POLYGONS),
        ]

    def work(self, arguments: Arguments, run: Run) -> dict[str, Any]:
        sink, request = Sink(arguments, "OUTPUT"), Request(arguments, run)
        job, points = request.load(until=10, method="linear")
        if len(points.fields) > 1:
            raise InputError("A mesh has one height at each point, so give one --field.")
        run.stage("Triangulating", 20)
        (surface,) = run.compute(lambda: job.surfaces(points)).values()
        run.tell(*points.notes, *surface.notes)
        run.stage("Writing", 100)
        if arguments.get("Boolean", "HULL"):
            kind, polygons = QgsWkbTypes.Type.Polygon, iter([_hull(surface)])
        else:
            facets = surface.facets()
            kind = QgsWkbTypes.Type.PolygonZ
            polygons = run.counted(geometry.triangles(facets), len(facets))
        rows = ((polygon, [number]) for number, polygon in enumerate(polygons, start=1))
        return {"OUTPUT": sink.write(with_fields({"id": int}), kind, request.frame.crs, rows)}


def _hull(surface: Surface) -> Any:
    mesh = surface.mesh
    outermost = mesh.triangles[(mesh.neighbors < 0).any(axis=1)]
    return geometry.line_through(mesh.points[outermost.ravel()]).convexHull()
