"""The QGIS parameters that follow from geotri's declared options."""

import math
from typing import Any

from qgis import core
from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox

from geotri.errors import spelled_by
from geotri.methods import METHODS
from geotri.options import dialogs
from geotri.options.commands import Command
from geotri.options.declaration import Declaration

_SOURCE = core.QgsProcessing.SourceType
POINTS, LINES, POLYGONS = _SOURCE.TypeVectorPoint, _SOURCE.TypeVectorLine, _SOURCE.TypeVectorPolygon
SOURCES = {"points": [POINTS], "lines": [LINES, POLYGONS], "polygons": [POLYGONS]}
SOURCES |= {kind: [POINTS, LINES, POLYGONS] for kind in ("data", "survey")}
SINKS = {"point output": POINTS, "line output": LINES, "polygon output": POLYGONS}
SINKS |= {"table output": _SOURCE.TypeVector}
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


def parameters_of(command: Command) -> list[Parameter]:
    """Return those of the inputs, then those that most jobs need, and the others as advanced."""
    with spelled_by(dialogs.as_label):
        offered = dialogs.offered(command)
        rest = {each.name(): each for option in offered for each in _described(option, command)}
    first = [rest.pop(name) for name in dialogs.main_parameters(command)]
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
        return core.QgsProcessingParameterFeatureSource(*names, SOURCES[kind], optional=optional)
    if kind in SINKS:
        return core.QgsProcessingParameterFeatureSink(*names, SINKS[kind], optional=optional)
    if kind == "raster output":
        return core.QgsProcessingParameterRasterDestination(*names, None, optional, not optional)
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
        is_value = option.name in ("field", "spot_heights_field")
        is_list = dialogs.takes_several_fields(command) or not is_value
        field.setAllowMultiple(option.repeats and is_list)
        field.setDataType(field.DataType.Numeric if is_value else field.DataType.Any)
        return field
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


def titled_dialog(algorithm: Any, parent: Any) -> Any:
    """Return the dialog, with the methods under their titles; None has QGIS make it.

    A list's entries are also what models and scripts store, so only the widgets' texts may change.
    """
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # it is no part of QGIS's stable interface
        return None
    dialog = AlgorithmDialog(algorithm.create(), False, parent)
    widget = dialog.mainWidget().wrappers["METHOD"].wrappedWidget()
    if isinstance(widget, QComboBox):
        widget.setMaxVisibleItems(widget.count())
        for place in range(widget.count()):
            widget.setItemText(place, dialogs.method_title(widget.itemText(place)))
    for button in widget.findChildren(QAbstractButton):
        button.setText(dialogs.method_title(button.text()))
    return dialog
