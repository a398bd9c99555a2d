"""The algorithms. Each offers a command's options as parameters, and calls that command."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core

import geotri
from geotri.options.dialogs import ALGORITHMS
from geotri.products.validation.tables import blunder_lines, score_table
from geotri.read.crs import using
from geotri.write.layer import OutputLayer

from .arguments import Arguments
from .crs_backend import QgisBackend
from .parameters import POLYGONS, parameters_of, titled_dialog
from .provider import Listed
from .run import Run, running
from .sinks import Sink
from .styles import style_on_load

Results = dict[str, Any]
_OUTPUTS = {str: core.QgsProcessingOutputString, float: core.QgsProcessingOutputNumber}
_FIGURES = {
    "validate": {"BEST_METHOD": str},
    "volume": {each.name.upper(): each.type for each in fields(geotri.Volume)[:-1]},
}


class Algorithm(Listed):
    """One of geotri's commands."""

    def parameters(self) -> list[core.QgsProcessingParameterDefinition]:
        return parameters_of(ALGORITHMS[self.key])

    def initAlgorithm(self, configuration: object = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, kind in _FIGURES.get(self.key, {}).items():
            self.addOutput(_OUTPUTS[kind](name, name.replace("_", " ").capitalize()))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return titled_dialog(self, parent) if self.parameterDefinition("METHOD") else None

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> Results:
        with running(feedback) as run, using(QgisBackend(context.transformContext())):
            return self.work(parameters, context, run)

    def work(self, values: dict[str, Any], context: Any, run: Run) -> Results:
        command, arguments = ALGORITHMS[self.key], Arguments(self, values, context)
        keywords, writers = arguments.keywords(command), arguments.writers
        result = run.compute(lambda: getattr(geotri, command.function)(**keywords))
        for note in result.notes:
            run.tell(note)
        for writer in writers.values():
            style_on_load(context, self.key, writer, result, keywords.get("source"))
        if self.key == "validate":
            scores = result.validation
            run.show_table("\n".join([str(scores), "", *blunder_lines(scores, result.points)]))
            writers["OUTPUT"].write(OutputLayer(score_table(scores), "Point", None, None))
            figures = {"BEST_METHOD": scores.scores[0].method}
        else:
            figures = {name: getattr(result, name.lower()) for name in _FIGURES.get(self.key, ())}
        if isinstance(result, geotri.Report | geotri.Volume):
            run.show_table(str(result))
        outputs = dict.fromkeys(each.name() for each in self.destinationParameterDefinitions())
        return outputs | {name: writer.name for name, writer in writers.items()} | figures


class Landxml(Algorithm):
    """The one algorithm that is no command, since those read LandXML themselves."""

    def parameters(self) -> list[core.QgsProcessingParameterDefinition]:
        files = "LandXML (*.xml *.XML *.landxml)"
        return [
            core.QgsProcessingParameterFile("INPUT", "LandXML file", fileFilter=files),
            core.QgsProcessingParameterString("LAYER", "Surface", optional=True),
            core.QgsProcessingParameterFeatureSink("OUTPUT", "TIN", POLYGONS),
        ]

    def work(self, values: dict[str, Any], context: Any, run: Run) -> Results:
        arguments = Arguments(self, values, context)
        sink, path = Sink(arguments, "OUTPUT"), Path(arguments.get("File", "INPUT"))
        if sink.path and sink.path.resolve() == path.resolve():
            raise geotri.InputError(f"{path} is an input. Choose another name for the output.")
        surface = arguments.get("String", "LAYER") or None
        corners = run.compute(lambda: geotri.read_points(path, layer=surface))
        facets = np.column_stack([corners.x, corners.y, corners.z]).reshape(-1, 3, 3)
        # The field's name carries the unit, which a layer without a CRS would lose.
        columns = {"id": np.arange(len(facets)) + 1, corners.fields[0]: facets[..., 2].mean(axis=1)}
        sink.write(OutputLayer(columns, "Polygon Z", facets, corners.crs))
        return {"OUTPUT": sink.name}
