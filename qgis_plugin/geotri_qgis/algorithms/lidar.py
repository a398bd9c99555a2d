"""The algorithm geotri:lidar."""

from pathlib import Path
from typing import Any

from qgis import core

from geotri import InputError
from geotri.errors import spell, warn
from geotri.options.reading import NOISE_CLASSES, Classes, ReadOptions

from ..arguments import Arguments
from ..parameters import described
from ..run import Run
from .interpolate import Interpolate

_EXPORT = "pdal:exportvector"
_GROUND = 2
_NEEDS_PDAL = (
    "Point clouds need QGIS's PDAL tools, which come with QGIS 3.32 and later, but are missing "
    "here. Use such a QGIS, or give the LAS or LAZ file to the command geotri grid."
)


class Lidar(Interpolate):
    """Makes a raster from a point cloud layer, by default from its ground points.

    It takes the options of <b>Interpolate to raster</b>. For a surface model, use the
    <b>classes</b> all and the <b>statistic per cell</b> max.

    QGIS's PDAL tools read the cloud, so it needs QGIS 3.32 or later. For many millions of points,
    the command geotri grid is far quicker.
    """

    key = "lidar"
    keywords = ("point cloud", "las", "laz", "dem", "dtm", "dsm", "canopy")

    def inputs(self) -> list[Any]:
        classes = core.QgsProcessingParameterString("CLASSES", "Lidar classes", optional=True)
        return [
            core.QgsProcessingParameterPointCloudLayer("INPUT", "Point cloud"),
            described(classes, "Such as 2,9, or all. Default: ground. Noise is always left out."),
        ]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        # A cloud has heights, and no fields to choose from.
        fields = [each for each in self.parameterDefinitions() if each.type() == "field"]
        for name in [each.name() for each in fields if each.parentLayerParameterName() == "INPUT"]:
            self.removeParameter(name)

    def canExecute(self) -> tuple[bool, str]:
        return (True, "") if _exporter() else (False, _NEEDS_PDAL)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        feedback = feedback or core.QgsProcessingFeedback()
        path = Path(core.QgsProcessingUtils.generateTempFilename("cloud.gpkg"))

        def export(classes: Classes) -> bool:
            values = {"INPUT": parameters["INPUT"], "OUTPUT": str(path)}
            path.unlink(missing_ok=True)
            values["FILTER_EXPRESSION"] = _condition(classes)
            _exporter().create().run(values, context, feedback, catchExceptions=False)
            run.check()
            return bool(core.QgsVectorLayer(str(path)).featureCount() > 0)

        with Run(feedback) as run:
            if not _exporter():
                raise InputError(_NEEDS_PDAL)
            typed = Arguments(self, parameters, context).get("String", "CLASSES")
            classes = ReadOptions(classes=typed or None).classes
            if not export(classes or (_GROUND,)):
                if classes or not export("all"):
                    raise InputError(f"The cloud has no points of those {spell('classes')}.")
                warn("The cloud has no ground class, so all its points are used.")
        return super().processAlgorithm(parameters | {"INPUT": str(path)}, context, feedback)


def _exporter() -> Any:
    return core.QgsApplication.processingRegistry().algorithmById(_EXPORT)


def _condition(classes: Classes) -> str:
    if classes is None or classes == "all":
        return " AND ".join(f"Classification != {each}" for each in NOISE_CLASSES)
    return " OR ".join(f"Classification = {each}" for each in classes)
