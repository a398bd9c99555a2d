"""The QGIS parameters that follow from geotri's declared options."""

import math
from typing import Any

from qgis import core

from geotri.methods import METHODS
from geotri.options.declaration import Declaration
from geotri.options.dialogs import advanced_order, caption, method_title, unset_entry

_SOURCE = core.QgsProcessing.SourceType
POINTS, LINES, POLYGONS = _SOURCE.TypeVectorPoint, _SOURCE.TypeVectorLine, _SOURCE.TypeVectorPolygon
SHAPES = {"points": [POINTS], "lines": [LINES, POLYGONS], "polygons": [POLYGONS]}
_SPIN_BOX_LIMIT = 999_999_999  # of a number without a maximum
_PLAIN = {
    "flag": core.QgsProcessingParameterBoolean,
    "crs": core.QgsProcessingParameterCrs,
    "extent": core.QgsProcessingParameterExtent,
    "raster": core.QgsProcessingParameterRasterLayer,
}


class Choice(core.QgsProcessingParameterEnum):
    """A list that models store by name. Scripts may give a name, or its place in the list."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        # A wrong name is left to geotri, whose message lists the right ones.
        items = value if isinstance(value, list) and self.allowMultiple() else [value]
        given = all(isinstance(item, str | int) for item in items)
        return given or super().checkValueIsAcceptable(value, context)


def parameters_of(option: Declaration, layers: list[str], several_fields: bool) -> list[Any]:
    """Return the parameter of an option. One method also has a second, for its own options."""
    parameter = _parameter(option, layers, several_fields)
    if option.kind != "method" or option.repeats:
        is_list = option.repeats and parameter.type() == "string"
        hint = " Put spaces between the values." if is_list else ""
        return [described(parameter, option.description() + hint)]
    summaries, names = "How to interpolate.", "Written as option=value:option=value."
    for name, method in METHODS.items():
        summaries += f"<br><b>{method_title(name)}</b>, <i>{name}</i>: {method.summary}."
        if method.options():
            names += f"<br><b>{method_title(name)}</b>: "
            names += ", ".join(each.name for each in method.options())
    name, label = f"{option.parameter}_OPTIONS", f"{option.label} options"
    settings = core.QgsProcessingParameterString(name, label, optional=True)
    return [described(parameter, summaries), described(settings, names)]


def described(parameter: Any, help: str) -> Any:
    parameter.setHelp(help)
    return parameter


def arranged(parameters: list[Any], main: list[str]) -> list[Any]:
    """Put the `main` parameters first, and mark the other inputs as advanced."""
    rest = {each.name(): each for each in parameters}
    first = [rest.pop(name) for name in main]
    for each in rest.values():
        if not each.isDestination():
            each.setFlags(each.flags() | each.Flag.FlagAdvanced)
    return [*first, *(rest[name] for name in advanced_order(rest))]


def _parameter(option: Declaration, layers: list[str], several_fields: bool) -> Any:
    kind, names = option.kind, (option.parameter, caption(option))
    if offered := list(METHODS if kind == "method" else option.choices or option.suggestions):
        if option.repeats:  # by place: QGIS before 3.30 shows blank rows for several names
            several = Choice(*names, offered, allowMultiple=True, optional=True)
            several.setMetadata({"widget_wrapper": {"useCheckBoxes": True, "columns": 2}})
            return several
        if unset := unset_entry(option):
            offered.insert(0, unset)
        default = option.default or offered[0]
        return Choice(*names, offered, defaultValue=default, usesStaticStrings=True)
    # That of the breaklines serves two layers, and a picker can list only one.
    if kind == "field" or (option.name.endswith("_field") and len(option.needs) == 1):
        parent = next((name.upper() for name in option.needs if name in layers), "INPUT")
        field = core.QgsProcessingParameterField(*names, None, parent, optional=True)
        field.setAllowMultiple(option.repeats and (several_fields or option.name != "field"))
        field.setDataType(field.DataType.Numeric if option.name == "field" else field.DataType.Any)
        return field
    if option.repeats and kind == "raster":
        return core.QgsProcessingParameterMultipleLayers(*names, _SOURCE.TypeRaster, optional=True)
    if kind in SHAPES:
        return core.QgsProcessingParameterFeatureSource(*names, SHAPES[kind], optional=True)
    if kind in _PLAIN and not option.repeats:
        return _PLAIN[kind](*names, option.default, optional=True)
    if kind in ("integer", "number", "length") and not option.repeats and option.values == 1:
        number = core.QgsProcessingParameterNumber(*names, optional=True)
        number.setDataType(number.Type.Integer if kind == "integer" else number.Type.Double)
        number.setDefaultValue(option.default)
        is_huge = (option.default or 0) > _SPIN_BOX_LIMIT
        if is_huge:
            number.setMaximum(math.inf)
        number.setMetadata({"widget_wrapper": {"decimals": 0 if is_huge else 8}})  # 8 for degrees
        return number
    return core.QgsProcessingParameterString(*names, optional=True)
