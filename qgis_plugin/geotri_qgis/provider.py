"""The Processing provider `geotri`, its entries in the toolbox, and its menu."""

from __future__ import annotations

from collections.abc import Callable
from configparser import ConfigParser
from functools import partial
from pathlib import Path
from typing import Any

from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingProvider,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from . import library

ICON = str(library.FOLDER / "icon.svg")
_MENU = "&geotri"
TOOLBOX = ConfigParser(interpolation=None)
TOOLBOX.read(library.FOLDER / "toolbox.ini", encoding="utf-8")
_SAMPLES = {  # from the top of the map down, each with what QGIS must be told of it
    "Rain gauges": ("colorado_rain_1990.csv", "xField=lon&yField=lat&crs=EPSG:4326"),
    "Monthly readings": ("colorado_readings_1990.csv", "geomType=none"),
    "Catchments": ("colorado_zones.geojson", ""),
    "Elevation": ("colorado_elevation.tif", ""),
    "Terrain heights": ("jacksboro_elevation.csv", "xField=x&yField=y&crs=EPSG:32616"),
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
        return ["tif", "tiff", "nc"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:  # QGIS 4
        return [("GTiff", "tif"), ("GTiff", "tiff"), ("netCDF", "nc")]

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
        page = "qgis.html" if self._problem else f"{TOOLBOX[self.key]['page']}.html#in-qgis"
        return f"{(library.FOLDER / 'help/docs').absolute().as_uri()}/{page}"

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
        self._links: list[Any] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        assert self._provider is not None
        for each in self._provider.algorithms():
            self._add_action(each.id(), f"{each.displayName()}…", partial(open_dialog, each.id()))
        self._add_action("geotri:sample_data", "Add the sample data", add_samples)
        if problem := self._provider.warningMessage():
            self._iface.messageBar().pushWarning("geotri", problem)
        else:
            from .animation import show_bands

            self._links = [self._iface.mapCanvas().temporalRangeChanged.connect(show_bands)]

    def unload(self) -> None:
        for action in self._actions:
            self._iface.removePluginRasterMenu(_MENU, action)
        for link in self._links:
            self._iface.mapCanvas().temporalRangeChanged.disconnect(link)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider, self._actions, self._links = None, [], []

    def _add_action(self, name: str, title: str, work: Callable[[], object]) -> None:
        action = QAction(QIcon(ICON), title)
        action.setObjectName(name)
        action.triggered.connect(lambda: work())
        self._iface.addPluginToRasterMenu(_MENU, action)
        self._actions.append(action)


def open_dialog(algorithm: str) -> None:
    processing.execAlgorithmDialog(algorithm)  # which exists only once Processing has loaded


def add_samples() -> None:
    layers = []
    for title, (name, layout) in _SAMPLES.items():
        path = (library.FOLDER / "help/sample_data" / name).absolute()
        if layout:
            layers.append(QgsVectorLayer(f"{path.as_uri()}?{layout}", title, "delimitedtext"))
        else:
            kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
            layers.append(kind(str(path), title))
    QgsProject.instance().addMapLayers(layers)
