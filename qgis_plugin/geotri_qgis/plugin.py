"""What QGIS loads: the provider and, in the desktop, a menu."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import Provider

_MENU = "&geotri"


class Plugin:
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
