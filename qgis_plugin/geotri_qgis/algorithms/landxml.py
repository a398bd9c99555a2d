"""The algorithm geotri:landxml."""

from pathlib import Path
from typing import Any

from qgis import core

from geotri import InputError
from geotri.points.column_names import listing
from geotri.points.landxml import LandXml

from .. import geometry
from ..arguments import Arguments
from ..parameters import POLYGONS
from ..run import Run
from ..sinks import Sink
from .base import Algorithm


class Landxml(Algorithm):
    """Reads a surface from a LandXML file, as triangles with Z.

    The other algorithms take that layer as a TIN, and keep its faces and its outline. To write
    LandXML, give <b>Triangulate</b> an output that ends in .xml.
    """

    key = "landxml"
    keywords = ("cad", "import", "design", "surface")

    def initAlgorithm(self, configuration: Any = None) -> None:
        files = "LandXML (*.xml *.XML *.landxml)"
        self.addParameter(
            core.QgsProcessingParameterFile("INPUT", "LandXML file", fileFilter=files)
        )
        self.addParameter(core.QgsProcessingParameterString("LAYER", "Surface", optional=True))
        self.addParameter(core.QgsProcessingParameterFeatureSink("OUTPUT", "TIN", POLYGONS))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        with Run(feedback) as run:
            arguments = Arguments(self, parameters, context)
            sink, path = Sink(arguments, "OUTPUT"), Path(arguments.get("File", "INPUT"))
            if sink.path and sink.path.resolve() == path.resolve():
                raise InputError(f"{path} is an input. Choose another name for the output.")
            run.stage("Reading", 30)
            file = run.compute(lambda: LandXml(path))
            names = list(file.surfaces)
            name = arguments.get("String", "LAYER") or (names[0] if len(names) == 1 else None)
            if name not in names:
                raise InputError(f'{path}: give "Surface" one of: {listing(names)}.')
            facets, crs = file.surfaces[name].faces(), file.crs
            run.tell(*file.surfaces[name].notes())
            run.stage("Writing", 100)
            # The field's name carries the unit, which a layer without a CRS would lose.
            columns = {
                "id": range(1, len(facets) + 1),
                file.field_name: facets[..., 2].mean(axis=1),
            }
            polygons = run.counted(geometry.triangles(facets), len(facets))
            return {"OUTPUT": sink.write(columns, polygons, core.QgsWkbTypes.Type.PolygonZ, crs)}
