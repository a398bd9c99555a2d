"""The Processing provider `geotri`, its entries in the toolbox, and its menu."""

from __future__ import annotations

from configparser import ConfigParser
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
_MENU = "&geotri"
TOOLBOX = ConfigParser(interpolation=None)
TOOLBOX.read(library.FOLDER / "toolbox.ini", encoding="utf-8")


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
        kinds, usual = {}, Listed
        if not self._problem:
            from .algorithms import Algorithm, Landxml, Lidar

            kinds, usual = {"landxml": Landxml, "lidar": Lidar}, Algorithm
        for key in TOOLBOX.sections():
            self.addAlgorithm(kinds.get(key, usual)(key, self._problem))


class Listed(QgsProcessingAlgorithm):
    """An entry in the toolbox. Where geotri does not load, every use of it tells the `problem`."""

    def __init__(self, key: str, problem: str = "") -> None:
        super().__init__()
        self.key, self._problem = key, problem

    def createInstance(self) -> Listed:
        return type(self)(self.key, self._problem)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return TOOLBOX[self.key]["title"]

    def tags(self) -> list[str]:
        return ["interpolation", "tin", "delaunay", *TOOLBOX[self.key]["tags"].split(", ")]

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def shortHelpString(self) -> str:
        paragraphs = (self._problem or TOOLBOX[self.key]["help"]).split("\n\n")
        return "\n".join(" ".join(each.split()) for each in paragraphs)

    def helpUrl(self) -> str:
        return (library.FOLDER / "help/docs/qgis.html").absolute().as_uri()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, configuration: object = None) -> None:
        """It has no parameters of its own."""

    def canExecute(self) -> tuple[bool, str]:
        return not self._problem, self._problem

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._problem)


class Plugin:
    """What QGIS loads: the provider and, in the desktop, a menu."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._actions: list[Any] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        assert self._provider is not None
        self._actions = [self._action(each) for each in self._provider.algorithms()]
        for action in self._actions:
            self._iface.addPluginToRasterMenu(_MENU, action)
        if problem := self._provider.warningMessage():
            self._iface.messageBar().pushWarning("geotri", problem)

    def unload(self) -> None:
        for action in self._actions:
            self._iface.removePluginRasterMenu(_MENU, action)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider, self._actions = None, []

    def _action(self, algorithm: Any) -> Any:
        from qgis import processing
        from qgis.PyQt.QtWidgets import QAction

        name = algorithm.id()
        action = QAction(algorithm.icon(), f"{algorithm.displayName()}…")
        action.setObjectName(name)
        action.triggered.connect(lambda: processing.execAlgorithmDialog(name))
        return action
