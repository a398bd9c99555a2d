"""The values that a run was given, as Python's own types."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from geotri.errors import InputError, spell
from geotri.options.declaration import Declaration
from geotri.options.dialogs import typed_values, unset_entry
from geotri.write.atomic import Output, require_geotiff_name

from .crs import crs_text
from .destinations import checked_file
from .layers import Layer

_LAYER_TYPES = ("source", "raster", "multilayer")


class Arguments:
    """The values of an algorithm's parameters in one run."""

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
        return not (value is None or value in ("", []) or _is_null(value))

    def value(self, option: Declaration, crs: Any) -> Any:
        """Return an option as geotri takes it, but a vector layer unread. Extents go to `crs`."""
        name = option.parameter
        if option.kind == "method" and not option.repeats:
            method = self._choices(name)[0] if self.has(name) else option.default
            settings = self.get("String", f"{name}_OPTIONS").strip(": ")
            return method and f"{method}:{settings}".rstrip(":")
        if not self.has(name):
            return None
        items: list[Any]
        match self._algorithm.parameterDefinition(name).type():
            case "enum":
                items = [each for each in self._choices(name) if each != unset_entry(option)]
            case "field":
                getter = "Strings" if hasattr(self._algorithm, "parameterAsStrings") else "Fields"
                items = [each for each in self.get(getter, name) if each]
            case "source":
                return self.layer(name)
            case "raster" | "multilayer":
                items = [_raster_file(each, option) for each in self._layers(name)]
            case "crs":
                return crs_text(self.crs(name))
            case "extent":
                box = self.get("Extent", name, crs)
                return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            case "string":
                items = typed_values(self.get("String", name), option)
            case _:
                getter = {"flag": "Boolean", "integer": "Int"}.get(option.kind, "Double")
                return self.get(getter, name)
        return (items or None) if option.repeats else next(iter(items), None)

    def crs(self, name: str) -> Any:
        if not (crs := self.get("Crs", name)).isValid():
            raise InputError(f"{self.get('String', name)!r} is not a known CRS.")
        return crs

    def layer(self, name: str) -> Layer:
        source = self.get("Source", name)
        if source is None:
            raise InputError(self._algorithm.invalidSourceError(self._values, name))
        origin = next(iter(self._layers(name)), None)
        return Layer(source, origin, is_whole=_is_whole(self._values.get(name)))

    def destination(self, name: str) -> Path | None:
        """Return the file of an output, if it has one. Refuse one that would replace an input."""
        definitions = self._algorithm.parameterDefinitions()
        names = [each.name() for each in definitions if each.type() in _LAYER_TYPES]
        inputs = [layer for each in names if self.has(each) for layer in self._layers(each)]
        path = checked_file(str(self._plain(name)), inputs) if self.has(name) else None
        return None if self.output_settings(name).useRemapping() else path  # it is appended to

    def output_settings(self, name: str) -> Any:
        """Return what a dialog has set for an output, such as its encoding."""
        value = self._values.get(name)
        is_set = isinstance(value, QgsProcessingOutputLayerDefinition)
        return value if is_set else QgsProcessingOutputLayerDefinition()

    def announce(self, name: str, path: Path) -> str:
        """Make a file the output's result, to be loaded if the user asked for that."""
        settings = QgsProcessingOutputLayerDefinition(self.output_settings(name))
        settings.sink = QgsProperty.fromValue(str(path))
        return str(self._algorithm.parameterAsOutputLayer({name: settings}, name, self.context))

    def geotiff(self, name: str) -> Output:
        self.destination(name)
        require_geotiff_name(path := self.get("OutputLayer", name))
        return Output(path, overwrite=True)

    def _choices(self, name: str) -> list[str]:
        """A place in the list gives its name. Any other text is for geotri to judge."""
        definition, value = self._algorithm.parameterDefinition(name), self._plain(name)
        if not isinstance(value, list):
            value = str(value).split(",") if definition.allowMultiple() else [value]
        places = {str(place): each for place, each in enumerate(definition.options())}
        return [places.get(text, text) for text in (str(each).strip() for each in value)]

    def _layers(self, name: str) -> list[Any]:
        value, find = self._plain(name), QgsProcessingUtils.mapLayerFromString
        items = value if isinstance(value, list) else [value]
        layers = [find(each, self.context) if isinstance(each, str) else each for each in items]
        if None in layers:
            raise InputError(f"The layer {items[layers.index(None)]} cannot be loaded.")
        return layers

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


def _raster_file(layer: Any, option: Declaration) -> str:
    if layer.providerType() != "gdal":
        raise InputError(f"{spell(option.name)} must be a raster file.")
    return str(layer.source())


def _is_null(value: Any) -> bool:
    """Tell whether a value is Qt's NULL, an empty extent or an empty CRS."""
    if hasattr(value, "isNull"):
        return bool(value.isNull())
    return hasattr(value, "authid") and not value.isValid()


def _is_whole(value: Any) -> bool:
    """Tell whether an input means all the features of its layer."""
    return not isinstance(value, QgsProcessingFeatureSourceDefinition) or not (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
