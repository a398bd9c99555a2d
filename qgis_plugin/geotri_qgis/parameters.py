"""The QGIS parameters that follow from geotri's declared options."""

import math
from importlib.util import find_spec
from typing import Any

from qgis import core
from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QWidget

from geotri.errors import spelled_by
from geotri.methods import METHODS
from geotri.options import dialogs
from geotri.options.commands import Command
from geotri.options.declaration import Declaration

_SOURCE = core.QgsProcessing.SourceType
POINTS, LINES, POLYGONS = _SOURCE.TypeVectorPoint, _SOURCE.TypeVectorLine, _SOURCE.TypeVectorPolygon
TABLES = _SOURCE.TypeVector  # with or without a geometry
SOURCES = {"points": [POINTS], "lines": [LINES, POLYGONS], "polygons": [POLYGONS]}
SOURCES |= {kind: [POINTS, LINES, POLYGONS] for kind in ("data", "survey")}
SINKS = {"point output": POINTS, "line output": LINES, "polygon output": POLYGONS}
SINKS |= {"table output": TABLES}
_SPIN_BOX_LIMIT = 999_999_999  # of a number without a maximum
_PNG = "PNG files (*.png)"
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


def parameters_of(command: Command) -> list[Parameter]:
    """Return those of the inputs, then those that most jobs need, and the others as advanced."""
    with spelled_by(dialogs.as_label):
        offered = dialogs.offered(command, METHODS)
        rest = {each.name(): each for option in offered for each in _described(option, command)}
    first = [rest.pop(name) for name in dialogs.main_parameters(command, offered)]
    for each in rest.values():
        if not each.isDestination():
            each.setFlags(each.flags() | each.Flag.FlagAdvanced)
    return [*first, *(rest[name] for name in dialogs.advanced_order(rest))]


def _described(option: Declaration, command: Command) -> list[Parameter]:
    """Return the parameter of an option. One method also has a second, for its own options."""
    parameter = _parameter(option, command)
    if option.kind != "method" or option.repeats:
        is_list = option.repeats and parameter.type() == "string"
        hint = " Put spaces between the values." if is_list else ""
        return [described(parameter, option.description() + hint)]
    summaries, names = dialogs.help_on_methods(METHODS)
    name, label = f"{option.parameter}_OPTIONS", f"{option.label} options"
    settings = core.QgsProcessingParameterString(name, label, optional=True)
    return [described(parameter, summaries), described(settings, names)]


def described(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter


def _parameter(option: Declaration, command: Command) -> Parameter:
    kind, names = option.kind, (option.parameter, dialogs.caption(option))
    optional = not dialogs.is_required(option, command)
    if kind in SOURCES:
        is_table = option.name in ("source", "stations") and dialogs.takes_readings(command)
        types = [TABLES] if is_table else SOURCES[kind]
        return core.QgsProcessingParameterFeatureSource(*names, types, optional=optional)
    if kind in SINKS:
        return core.QgsProcessingParameterFeatureSink(*names, SINKS[kind], optional=optional)
    if kind == "raster output":
        return core.QgsProcessingParameterRasterDestination(*names, None, optional, not optional)
    if kind == "path":
        can_draw = find_spec("matplotlib") is not None
        return core.QgsProcessingParameterFileDestination(*names, _PNG, None, optional, can_draw)
    words = dialogs.listed_methods(METHODS) if kind == "method" else option.choices
    if offered := list(words or option.suggestions):
        if option.repeats:  # by place: QGIS before 3.30 shows blank rows for several names
            several = Choice(*names, offered, allowMultiple=True, optional=True)
            several.setMetadata({"widget_wrapper": {"useCheckBoxes": True, "columns": 2}})
            return several
        if unset := dialogs.unset_entry(option):
            offered.insert(0, unset)
        default = option.default or offered[0]
        # Optional, or QGIS would reject the models that were saved before the option came.
        return Choice(*names, offered, False, default, bool(unset), usesStaticStrings=True)
    if parent := dialogs.layer_of_field(option):
        field = core.QgsProcessingParameterField(*names, None, parent, optional=True)
        is_list = dialogs.takes_several_fields(command) or option.name != "field"
        field.setAllowMultiple(option.repeats and is_list)
        return field  # of any type: one NA makes text of a column of numbers
    if option.repeats and kind == "raster":
        return core.QgsProcessingParameterMultipleLayers(*names, _SOURCE.TypeRaster, optional=True)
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


def show_titles(dialog: QWidget) -> None:
    """Show the methods under their titles. Their names stay what models and scripts store."""
    names = dialogs.listed_methods(METHODS)
    for box in dialog.findChildren(QComboBox):
        if [box.itemText(place) for place in range(box.count())] == names:
            box.setMaxVisibleItems(len(names))
            for place, name in enumerate(names):
                box.setItemText(place, dialogs.method_title(name))
    for button in dialog.findChildren(QAbstractButton):
        button.setText(dialogs.method_title(button.text()))
