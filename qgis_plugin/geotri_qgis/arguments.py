"""The values that a run was given, as the keywords of its command: layers become adapters."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis import core

from geotri.errors import InputError
from geotri.methods import METHODS
from geotri.options.commands import Command
from geotri.options.declaration import Declaration
from geotri.options.dialogs import is_required, join_parts, offered, typed_values, unset_entry
from geotri.write.atomic import Output, require_geotiff_name
from geotri.write.formats import names_netcdf

from .crs_backend import crs_text, qgis_crs
from .geotiff import GeoTiff
from .inputs import raster_input, shape_layer
from .layers import Layer
from .netcdf import NetCdf
from .sinks import Sink, Table, checked_file

_LAYER_TYPES = ("source", "raster", "multilayer")


class Arguments:
    """The values of an algorithm's parameters in one run."""

    def __init__(self, algorithm: Any, values: dict[str, Any], context: Any) -> None:
        self._algorithm, self._values, self.context = algorithm, values, context
        self.writers: dict[str, Any] = {}  # by parameter

    def get(self, kind: str, name: str, *more: Any) -> Any:
        """Call the algorithm's `parameterAs<kind>`."""
        convert = getattr(self._algorithm, f"parameterAs{kind}")
        return convert(self._values, name, self.context, *more)

    def has(self, name: str) -> bool:
        if self._algorithm.parameterDefinition(name) is None:
            return False
        value = self._plain(name)
        return not (value is None or value in ("", []) or _is_null(value))

    def keywords(self, command: Command) -> dict[str, Any]:
        given: dict[str, Any] = {}
        options = offered(command, METHODS)
        for option in sorted(options, key=lambda each: each.kind == "extent"):  # it needs the CRS
            if (value := self._value(option, command, given)) is not None:
                given[option.name] = value
        join_parts(given, options)
        if (own := given.pop("stations_field", None)) and "stations" in given:
            given["stations"].rename(own, given.setdefault("id", own))
        if "preview" in given:
            given["overwrite"] = True  # the dialog has asked
        sides = [each for each in command.arguments if each.kind in ("data", "survey")]
        for side in sides:
            raster = given.pop(f"{side.name}_raster", None)
            if (bool(raster) + (side.name in given)) not in (side.required, 1):
                raise InputError(f'Give "{side.label}" as either a vector layer or a raster.')
            given[side.name] = raster or given.get(side.name)
        # Spot heights and the value field belong to the later of the surveys that are no TIN.
        layers = [side.name for side in sides if isinstance(given[side.name], Layer)]
        lead = [*layers[-1:], *(name for name in layers if not given[name].is_polygons)][-1:]
        for name in layers:
            given[name].is_second = name not in lead
        if spots := given.pop("spot_heights", None):
            if not lead:
                raise InputError("Spot heights need a survey that is a vector layer.")
            given[lead[0]] = [given[lead[0]], spots]
        return {name: given[name] for name in given.keys() - {"spot_heights_field", "scores"}}

    def _value(self, option: Declaration, command: Command, earlier: dict[str, Any]) -> Any:
        """Return an option as geotri takes it; None if it is not set."""
        name = option.parameter
        if option.kind == "method" and not option.repeats:
            method = self._choices(name)[0] if self.has(name) else option.default
            settings = self.get("String", f"{name}_OPTIONS").strip(": ")
            return method and f"{method}:{settings}".rstrip(":")
        if not (self.has(name) or is_required(option, command)):
            return None
        items: Sequence[object]
        match self._algorithm.parameterDefinition(name).type():
            case "enum":
                items = [each for each in self._choices(name) if each != unset_entry(option)]
            case "field":
                getter = "Strings" if hasattr(self._algorithm, "parameterAsStrings") else "Fields"
                items = [each for each in self.get(getter, name) if each]
            case "source" | "pointcloud":  # a cloud has been exported to a layer by now
                return self._source(option)
            case "sink":
                return self.writers.setdefault(name, Sink(self, name))
            case "rasterDestination":
                return self.writers.setdefault(name, self._raster_writer(name))
            case "fileDestination":
                self.destination(name)
                return self.get("FileOutput", name)
            case "raster" | "multilayer":
                items = list(map(raster_input, self._layers(name)))
            case "crs":
                if not (crs := self.get("Crs", name)).isValid():
                    raise InputError(f"{self.get('String', name)!r} is not a known CRS.")
                return crs_text(crs)
            case "extent":
                like, source = earlier.get("like"), earlier.get("stations", earlier["source"])
                crs = earlier.get("dst_crs") or (like and like.crs) or source.crs
                box = self.get("Extent", name, qgis_crs(crs or ""))
                return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            case "string":
                items = typed_values(self.get("String", name), option)
            case _:
                getter = {"flag": "Boolean", "integer": "Int"}.get(option.kind, "Double")
                return self.get(getter, name)
        return (items or None) if option.repeats else next(iter(items), None)

    def _raster_writer(self, name: str) -> GeoTiff | NetCdf:
        self.destination(name)
        if not names_netcdf(path := self.get("OutputLayer", name)):
            require_geotiff_name(path)
        units = self.get("String", "UNITS") if self.has("UNITS") else None
        return (NetCdf if names_netcdf(path) else GeoTiff)(Output(path, overwrite=True), units)

    def layer(self, name: str) -> Layer:
        if (source := self.get("Source", name)) is None:
            raise InputError(self._algorithm.invalidSourceError(self._values, name))
        return Layer(source, self._layers(name)[0], _is_whole(self._values.get(name)))

    def _source(self, option: Declaration) -> object:
        layer, field = self.layer(option.parameter), f"{option.parameter}_FIELD"
        if option.kind in ("lines", "polygons"):
            return shape_layer(layer, mend=option.name == "zones")
        if self._algorithm.parameterDefinition(field):
            layer.is_second, layer.field = True, self.get("String", field)
        return layer

    def destination(self, name: str) -> tuple[Path | None, Table | None]:
        """Return an output's file and layer, if any. Refuse one that would replace an input."""
        definitions = self._algorithm.parameterDefinitions()
        names = [each.name() for each in definitions if each.type() in _LAYER_TYPES]
        inputs = [layer for each in names if self.has(each) for layer in self._layers(each)]
        place = checked_file(str(self._plain(name)), inputs) if self.has(name) else (None, None)
        is_appended_to = self.output_settings(name).useRemapping()
        return (None, None) if is_appended_to else place

    def output_settings(self, name: str) -> Any:
        """Return what a dialog has set for an output, such as its encoding."""
        value = self._values.get(name)
        is_set = isinstance(value, core.QgsProcessingOutputLayerDefinition)
        return value if is_set else core.QgsProcessingOutputLayerDefinition()

    def announce(self, name: str, path: Path | str) -> str:
        """Make a file the output's result, to be loaded if the user asked for that."""
        settings = core.QgsProcessingOutputLayerDefinition(self.output_settings(name))
        settings.sink = core.QgsProperty.fromValue(str(path))
        return str(self._algorithm.parameterAsOutputLayer({name: settings}, name, self.context))

    def _choices(self, name: str) -> list[str]:
        """A place in the list gives its name. Any other text is for geotri to judge."""
        definition, value = self._algorithm.parameterDefinition(name), self._plain(name)
        if not isinstance(value, list):
            value = str(value).split(",") if definition.allowMultiple() else [value]
        places = {str(place): each for place, each in enumerate(definition.options())}
        return [places.get(text, text) for text in (str(each).strip() for each in value)]

    def _layers(self, name: str) -> list[Any]:
        value, find = self._plain(name), core.QgsProcessingUtils.mapLayerFromString
        items = value if isinstance(value, list) else [value]
        layers = [find(each, self.context) if isinstance(each, str) else each for each in items]
        if None in layers:
            raise InputError(f"The layer {items[layers.index(None)]} cannot be loaded.")
        return layers

    def _plain(self, name: str) -> Any:
        """Take a value out of the wrappers that dialogs and models put it in."""
        value = self._values.get(name)
        if isinstance(value, core.QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, core.QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, core.QgsProperty):
            value, _ = value.value(self.context.expressionContext())
        return value


def _is_null(value: Any) -> bool:
    """Tell whether a value is Qt's NULL, an empty extent or an empty CRS."""
    if hasattr(value, "isNull"):
        return bool(value.isNull())
    return hasattr(value, "authid") and not value.isValid()


def _is_whole(value: Any) -> bool:
    """Tell whether an input means all the features of its layer."""
    return not isinstance(value, core.QgsProcessingFeatureSourceDefinition) or not (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
