"""The parameters that the algorithms share. Names and choices are kept for good."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from geotri.methods import METHODS

Parameter: TypeAlias = QgsProcessingParameterDefinition

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_NUMERIC = QgsProcessingParameterField.DataType.Numeric
_DUPLICATES = ("mean", "min", "max", "first", "last", "error")


class Choice(QgsProcessingParameterEnum):
    """A list that models store by name. Scripts may give a name, or its place in the list."""

    def __init__(self, name: str, label: str, options: Sequence[str], **more: Any) -> None:
        settings = {"defaultValue": options[0], "usesStaticStrings": True} | more
        super().__init__(name, label, list(options), **settings)

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        # A wrong name is left to geotri, whose message lists the right ones.
        items = value if isinstance(value, list) and self.allowMultiple() else [value]
        given = all(isinstance(item, str | int) for item in items)
        return given or super().checkValueIsAcceptable(value, context)


def described(parameter: Parameter, help: str, *, advanced: bool = False) -> Parameter:
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def number(name: str, label: str, **limits: float) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, optional=True, **limits)


def layer(name: str, label: str, *kinds: Any, optional: bool = True) -> Parameter:
    return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional)


def data(*, several_fields: bool) -> list[Parameter]:
    """INPUT and FIELD."""
    source = layer("INPUT", "Points or contours", POINTS, LINES, optional=False)
    field = QgsProcessingParameterField(
        "FIELD",
        "Value fields" if several_fields else "Value field",
        parentLayerParameterName="INPUT",
        type=_NUMERIC,
        allowMultiple=several_fields,
        optional=True,
    )
    return [
        described(source, "The places with known values."),
        described(field, "What to interpolate. With none chosen, the Z of the geometry."),
    ]


def method() -> list[Parameter]:
    """METHOD and METHOD_OPTIONS."""
    summaries = "".join(f"<br><b>{name}</b>: {each.summary}." for name, each in METHODS.items())
    options = "".join(
        f"<br><b>{name}</b>: {', '.join(option.name for option in each.options())}"
        for name, each in METHODS.items()
        if each.options()
    )
    return [
        described(Choice("METHOD", "Method", list(METHODS)), f"How to interpolate.{summaries}"),
        described(
            QgsProcessingParameterString("METHOD_OPTIONS", "Method options", optional=True),
            f"Written as option=value:option=value.{options}",
            advanced=True,
        ),
    ]


def bounds() -> list[Parameter]:
    """LOWER and UPPER."""
    return [
        described(number("LOWER", "Lower bound"), "The surface stays at or above it: 0 for rain."),
        described(number("UPPER", "Upper bound"), "The surface stays at or below it."),
    ]


def max_edge() -> Parameter:
    return described(
        number("MAX_EDGE", "Longest triangle edge", minValue=0),
        "Triangles with a longer edge are left out, so that gaps in the data stay empty. "
        "In map units, or in metres if those are degrees.",
    )


def breaklines() -> list[Parameter]:
    """BREAKLINES, SOFT_BREAKLINES and BREAKLINE_FIELD."""
    return [
        described(
            layer("BREAKLINES", "Breaklines", LINES, POLYGONS),
            "Lines that the surface follows with a crease, such as kerbs and walls.",
        ),
        described(
            layer("SOFT_BREAKLINES", "Soft breaklines", LINES, POLYGONS),
            "Lines that the surface follows smoothly.",
            advanced=True,
        ),
        # Text, because a list of fields could belong to only one of the two layers.
        described(
            QgsProcessingParameterString(
                "BREAKLINE_FIELD", "Breakline height field", optional=True
            ),
            "The name of the field with the lines' heights. By default their Z is used, and lines "
            "without heights are draped on the points.",
            advanced=True,
        ),
    ]


def preparation() -> list[Parameter]:
    """DST_CRS, DUPLICATES and MISSING."""
    return [
        described(
            QgsProcessingParameterCrs("DST_CRS", "Target CRS", optional=True),
            "The points are moved to this CRS first. Lengths are then in its units.",
            advanced=True,
        ),
        described(
            Choice("DUPLICATES", "Duplicate points", _DUPLICATES),
            "How the values at one position are merged.",
            advanced=True,
        ),
        described(
            QgsProcessingParameterString("MISSING", "Missing values", optional=True),
            "Values that mean no data, such as -9999, with spaces between them.",
            advanced=True,
        ),
    ]
