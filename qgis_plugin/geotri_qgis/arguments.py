"""The values that a run was given, as Python's own types."""

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from geotri import InputError

from .destinations import checked_file
from .layers import Layer, PlainFile

_LAYER_KINDS = ("source", "raster")


class Arguments:
    """A parameter that is unset, or that the algorithm lacks, gives None or nothing."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any) -> None:
        self._algorithm, self._values, self.context = algorithm, values, context

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """Call the algorithm's `parameterAs<kind>`."""
        convert = getattr(self._algorithm, f"parameterAs{kind}")
        return convert(self._values, name, self.context, *more)

    def has(self, name: str) -> bool:
        if self._algorithm.parameterDefinition(name) is None:
            return False
        value = self._plain(name)
        return not (value is None or value == "" or _is_null(value))

    def text(self, name: str) -> str | None:
        return self.get("String", name).strip() if self.has(name) else None

    def number(self, name: str) -> float | None:
        return self.get("Double", name) if self.has(name) else None

    def words(self, name: str) -> list[str]:
        """Split at spaces and semicolons. A comma between digits is a decimal one."""
        return [word for word in re.split(r"[;\s]|,(?!\d)", self.text(name) or "") if word]

    def fields(self, name: str) -> list[str]:
        kind = "Strings" if hasattr(self._algorithm, "parameterAsStrings") else "Fields"
        return [each for each in self.get(kind, name) if each] if self.has(name) else []

    def choices(self, name: str) -> list[str]:
        value = self._plain(name) if self.has(name) else []
        items = value if isinstance(value, list) else str(value).split(",")
        return [self._option(name, str(item)) for item in items]

    def choice(self, name: str) -> str:
        return self._option(name, self.text(name) or "0")

    def layer(self, name: str) -> Layer | None:
        return self.required_layer(name) if self.has(name) else None

    def required_layer(self, name: str) -> Layer:
        source = self.get("Source", name)
        if source is None:
            raise InputError(self._algorithm.invalidSourceError(self._values, name))
        whole = _is_whole(self._values.get(name))
        return Layer(source, PlainFile.of(self._map_layer(name)) if whole else None)

    def destination(self, name: str) -> Path | None:
        """The file that an output is to be, if any. Refuses one that would replace an input."""
        definitions = self._algorithm.parameterDefinitions()
        names = [each.name() for each in definitions if each.type() in _LAYER_KINDS]
        layers = [self._map_layer(each) for each in names if self.has(each)]
        inputs = [layer for layer in layers if layer is not None]
        return checked_file(str(self._plain(name)), inputs) if self.has(name) else None

    def _option(self, name: str, text: str) -> str:
        """A place in the list gives its name. Any other text is for geotri to judge."""
        options = self._algorithm.parameterDefinition(name).options()
        return {str(place): each for place, each in enumerate(options)}.get(text.strip(), text)

    def _map_layer(self, name: str) -> Any:
        value = self._plain(name)
        if isinstance(value, str):
            return QgsProcessingUtils.mapLayerFromString(value, self.context)
        return value

    def _plain(self, name: str) -> Any:
        """Take a value out of the wrappers that dialogs and models put it in."""
        value = self._values.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value, _ = value.value(self.context.expressionContext())
        return value


def _is_null(value: Any) -> bool:
    """Qt's NULL, an empty extent or an empty CRS."""
    if hasattr(value, "isNull"):
        return bool(value.isNull())
    return hasattr(value, "authid") and not value.isValid()


def _is_whole(value: Any) -> bool:
    """Whether an input means all the features of its layer."""
    return not isinstance(value, QgsProcessingFeatureSourceDefinition) or not (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
