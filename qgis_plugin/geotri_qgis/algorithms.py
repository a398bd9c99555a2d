"""The algorithms. Each offers a command's options as parameters, and calls that command."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core, processing

import geotri
from geotri import InputError
from geotri.errors import spell
from geotri.methods import METHODS
from geotri.options.dialogs import ALGORITHMS, method_title
from geotri.options.reading import NOISE_CLASSES, Classes, ReadOptions
from geotri.products.validation.tables import blunder_lines, score_table
from geotri.read.crs import using
from geotri.write.layer import OutputLayer
from geotri.write.transaction import transaction

from .arguments import Arguments
from .crs_backend import QgisBackend
from .loading import prepare_loading
from .parameters import POLYGONS, described, parameters_of, show_titles
from .provider import Listed
from .run import READING, advance, dialog, running, show_table
from .sinks import Sink

Results = dict[str, Any]
_OUTPUTS = {str: core.QgsProcessingOutputString, float: core.QgsProcessingOutputNumber}
_FIGURES: dict[str, dict[str, Any]] = {
    "validate": {"BEST_METHOD": str},
    "volume": {each.name.upper(): each.type for each in fields(geotri.Volume)[:-1]},
}
_GROUND = 2
_NEEDS_PDAL = (
    "Point clouds need QGIS's PDAL tools, which come with QGIS 3.32 and later, but are missing "
    "here. Use such a QGIS, or give the LAS or LAZ file to the command geotri grid."
)


class Algorithm(Listed):
    """One of geotri's commands."""

    has_usual_dialog = False

    def createInstance(self) -> "Algorithm":
        twin = type(self)(self.key)
        twin.has_usual_dialog = self.has_usual_dialog
        return twin

    def tags(self) -> list[str]:
        methods = METHODS if self.parameterDefinition("METHOD") else ()
        return [*super().tags(), *methods, *(method_title(each).lower() for each in methods)]

    def parameters(self) -> list[core.QgsProcessingParameterDefinition]:
        return parameters_of(ALGORITHMS[self.key])

    def initAlgorithm(self, configuration: object = None) -> None:
        for parameter in self.parameters():
            is_picture = parameter.type() == "fileDestination"
            self.addParameter(parameter, not is_picture)
            if is_picture:  # the Results Viewer lists only outputs of this kind
                self.addOutput(core.QgsProcessingOutputHtml(parameter.name(), "Compared methods"))
        for name, kind in _FIGURES.get(self.key, {}).items():
            self.addOutput(_OUTPUTS[kind](name, name.replace("_", " ").capitalize()))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        if self.has_usual_dialog or not self.parameterDefinition("METHOD"):
            return None
        twin = self.create()
        twin.has_usual_dialog = True
        show_titles(usual := processing.createAlgorithmDialog(twin))
        return usual

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> Results:
        backend = QgisBackend(context.transformContext())
        with running(feedback or core.QgsProcessingFeedback()), using(backend):
            return self.work(parameters, context)

    def work(self, values: dict[str, Any], context: Any) -> Results:
        command, arguments = ALGORITHMS[self.key], Arguments(self, values, context)
        keywords, writers = arguments.keywords(command), arguments.writers
        with transaction():
            result = getattr(geotri, command.function)(**keywords)
            if self.key == "validate":
                table = OutputLayer(score_table(result.validation), "Point", None, None)
                writers["OUTPUT"].write(table)
        if self.key == "validate":
            scores = result.validation
            show_table("\n".join([str(scores), "", *blunder_lines(scores, result.points)]))
            figures = {"BEST_METHOD": scores.scores[0].method}
        else:
            figures = {name: getattr(result, name.lower()) for name in _FIGURES.get(self.key, ())}
        if isinstance(result, geotri.Report | geotri.Volume):
            show_table(str(result))
        outputs = {}
        for each in self.destinationParameterDefinitions():
            if writer := writers.get(each.name()):
                prepare_loading(context, self.key, each, writer, result, keywords)
            outputs[each.name()] = writer.name if writer else keywords.get(each.name().lower())
        return outputs | figures


class Landxml(Algorithm):
    """The one algorithm that is no command, since those read LandXML themselves."""

    def parameters(self) -> list[core.QgsProcessingParameterDefinition]:
        files = "LandXML (*.xml *.XML *.landxml)"
        return [
            core.QgsProcessingParameterFile("INPUT", "LandXML file", fileFilter=files),
            core.QgsProcessingParameterString("LAYER", "Surface", optional=True),
            core.QgsProcessingParameterFeatureSink("OUTPUT", "TIN", POLYGONS),
        ]

    def work(self, values: dict[str, Any], context: Any) -> Results:
        arguments = Arguments(self, values, context)
        sink, path = Sink(arguments, "OUTPUT"), Path(arguments.get("File", "INPUT"))
        if sink.path and sink.path.resolve() == path.resolve():
            raise InputError(f"{path} is an input. Choose another name for the output.")
        surface = arguments.get("String", "LAYER") or None
        corners = geotri.read_points(path, layer=surface)
        if corners.faces is None:
            raise InputError(f"{path} gives a survey's points or figures, and no surface.")
        facets = np.column_stack([corners.x, corners.y, corners.z]).reshape(-1, 3, 3)
        # The field's name carries the unit, which a layer without a CRS would lose.
        columns = {"id": np.arange(len(facets)) + 1, corners.fields[0]: facets[..., 2].mean(axis=1)}
        sink.write(OutputLayer(columns, "Polygon Z", facets, corners.crs))
        output = self.parameterDefinition("OUTPUT")
        prepare_loading(context, self.key, output, sink, None, {"source": path})
        return {"OUTPUT": sink.name}


class Lidar(Algorithm):
    """A point cloud becomes a layer, which is interpolated as any other."""

    def initAlgorithm(self, configuration: object = None) -> None:
        classes = core.QgsProcessingParameterString("CLASSES", "Lidar classes", optional=True)
        self.addParameter(core.QgsProcessingParameterPointCloudLayer("INPUT", "Point cloud"))
        hint = "Such as 2,9, or all. Default: ground. Noise is always left out."
        self.addParameter(described(classes, hint))
        for each in self.parameters()[1:]:  # a cloud has no fields to choose from
            if each.type() != "field" or each.parentLayerParameterName() != "INPUT":
                self.addParameter(each)

    def canExecute(self) -> tuple[bool, str]:
        return (True, "") if _exporter() else (False, _NEEDS_PDAL)

    def work(self, values: dict[str, Any], context: Any) -> Results:
        path = Path(core.QgsProcessingUtils.generateTempFilename("cloud.gpkg"))

        def export(classes: Classes) -> bool:
            given = {"INPUT": values["INPUT"], "OUTPUT": str(path)}
            path.unlink(missing_ok=True)
            given["FILTER_EXPRESSION"] = _condition(classes)
            _exporter().create().run(given, context, dialog.get(), catchExceptions=False)
            dialog.get().setProgress(0)
            advance(READING, 0, 1)
            return bool(core.QgsVectorLayer(str(path)).featureCount() > 0)

        if not _exporter():
            raise InputError(_NEEDS_PDAL)
        typed = self.parameterAsString(values, "CLASSES", context)
        classes = ReadOptions(classes=typed or None).classes
        finds = self.parameterAsBoolean(values, "FIND_GROUND", context)
        if not export(classes or ("all" if finds else (_GROUND,))):
            if classes or finds or not export("all"):
                raise InputError(f"The cloud has no points of those {spell('classes')}.")
            finds = True
        return super().work(values | {"INPUT": str(path), "FIND_GROUND": finds}, context)


def _exporter() -> core.QgsProcessingAlgorithm:
    return core.QgsApplication.processingRegistry().algorithmById("pdal:exportvector")


def _condition(classes: Classes) -> str:
    if classes is None or classes == "all":
        return " AND ".join(f"Classification != {each}" for each in NOISE_CLASSES)
    return " OR ".join(f"Classification = {each}" for each in classes)
