"""The Processing provider `geotri`."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from . import library

ICON = str(library.FOLDER / "icon.svg")
TITLES = {
    "interpolate": "Interpolate to raster",
    "lidar": "Interpolate a point cloud to raster",
    "contour": "Contours",
    "volume": "Cut and fill",
    "landxml": "Read a LandXML surface",
    "mesh": "Triangulate (TIN)",
    "sample": "Interpolate at points",
    "validate": "Compare methods",
    "zonal": "Mean in polygons",
}


class Provider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self._problem = ""
        try:
            library.load(Path(QgsApplication.qgisSettingsDirPath(), "geotri"))
        except library.Unusable as error:
            self._problem = str(error)

    def id(self) -> str:
        return "geotri"

    def name(self) -> str:
        return "geotri"

    def versionInfo(self) -> str:
        return library.plugin_version()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def warningMessage(self) -> str:
        return self._problem

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:  # QGIS 4
        return [("GTiff", each) for each in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for key in TITLES:
            if self._problem:
                self.addAlgorithm(Unavailable(key, self._problem))
            else:
                module = import_module(f".algorithms.{key}", __package__)
                self.addAlgorithm(getattr(module, key.title())())


class Listed(QgsProcessingAlgorithm):
    """An algorithm's entry in the toolbox."""

    key: str

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return TITLES[self.key]

    def helpUrl(self) -> str:
        return (library.FOLDER / "help/docs/qgis.html").absolute().as_uri()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON


class Unavailable(Listed):
    """A stand-in for an algorithm where geotri does not load, so that every use says why."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__()
        self.key, self._problem = key, problem

    def createInstance(self) -> Unavailable:
        return Unavailable(self.key, self._problem)

    def initAlgorithm(self, configuration: Any = None) -> None:
        """It has no parameters."""

    def shortHelpString(self) -> str:
        return self._problem

    def canExecute(self) -> tuple[bool, str]:
        return False, self._problem

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._problem)
