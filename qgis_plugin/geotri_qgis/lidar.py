"""The algorithm geotri:lidar: a point cloud becomes a layer, which is interpolated as any other."""

from pathlib import Path
from typing import Any

from qgis import core

from geotri import InputError, log
from geotri.errors import spell
from geotri.options.reading import NOISE_CLASSES, Classes, ReadOptions

from .algorithms import Algorithm
from .parameters import described
from .run import Run

_GROUND = 2
_NEEDS_PDAL = (
    "Point clouds need QGIS's PDAL tools, which come with QGIS 3.32 and later, but are missing "
    "here. Use such a QGIS, or give the LAS or LAZ file to the command geotri grid."
)


class Lidar(Algorithm):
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

    def work(self, values: dict[str, Any], context: Any, run: Run) -> dict[str, Any]:
        path = Path(core.QgsProcessingUtils.generateTempFilename("cloud.gpkg"))

        def export(classes: Classes) -> bool:
            given = {"INPUT": values["INPUT"], "OUTPUT": str(path)}
            path.unlink(missing_ok=True)
            given["FILTER_EXPRESSION"] = _condition(classes)
            _exporter().create().run(given, context, run.feedback, catchExceptions=False)
            run.check()
            run.feedback.setProgress(0)
            return bool(core.QgsVectorLayer(str(path)).featureCount() > 0)

        if not _exporter():
            raise InputError(_NEEDS_PDAL)
        typed = self.parameterAsString(values, "CLASSES", context)
        classes = ReadOptions(classes=typed or None).classes
        if not export(classes or (_GROUND,)):
            if classes or not export("all"):
                raise InputError(f"The cloud has no points of those {spell('classes')}.")
            log.warn("no ground", "The cloud has no ground class, so all its points are used.")
        return super().work(values | {"INPUT": str(path)}, context, run)


def _exporter() -> core.QgsProcessingAlgorithm | None:
    return core.QgsApplication.processingRegistry().algorithmById("pdal:exportvector")


def _condition(classes: Classes) -> str:
    if classes is None or classes == "all":
        return " AND ".join(f"Classification != {each}" for each in NOISE_CLASSES)
    return " OR ".join(f"Classification = {each}" for each in classes)
