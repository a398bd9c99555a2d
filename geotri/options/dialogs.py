"""Options as a dialog has them: their order, their words, and values typed as text."""

import re
from collections.abc import Collection, Mapping, MutableMapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from geotri.errors import OptionError
from geotri.options.commands import COMMANDS, Command, option_named
from geotri.options.declaration import Declaration, listed, number_or_word
from geotri.options.series import HEADER

if TYPE_CHECKING:
    from geotri.methods import Method

    Methods = Mapping[str, type[Method]]

_NUMERIC = ("integer", "number", "length", "number or word", "extent")
_LAYER_SETTINGS = {"src_crs": "CRS setting", "where": "filter", "x": "X field", "y": "Y field"}
_OTHER_LABELS = {"layer": '"Surface"'}  # of a LandXML file
# Saved models hold a choice of several methods by their places here.
_METHOD_TITLES = {
    "goodman-said": "Smooth TIN (Goodman\N{EN DASH}Said)",
    "bezier-like": "Smooth TIN (Bézier-like)",
    "clough-tocher": "Smooth TIN (Clough\N{EN DASH}Tocher)",
    "linear": "Linear TIN (flat triangles)",
    "barycentric-shepard": "TIN, flat at the points (barycentric Shepard)",
    "triangle-blend": "TIN of blended quadratics",
    "triangular-shepard": "Inverse distance, of triangles",
    "shepard": "Inverse distance (IDW)",
    "modified-shepard": "Inverse distance, within a radius",
    "rbf": "Spline (radial basis functions)",
    "natural": "Natural neighbour",
    "nearest": "Thiessen (nearest point)",
    "blend": "Blend of natural neighbour and spline",
    "auto": "Automatic (by cross-validation)",
    "min-curvature": "Minimum curvature",
    "kriging": "Kriging",
}
_LIDAR = replace(
    COMMANDS["grid"],
    algorithm="lidar",
    shown_first="CELL_SIZE PER_CELL ABOVE METHOD EXTENT MASK MAX_EDGE PRODUCT",
)
ALGORITHMS = {each.algorithm: each for each in (*COMMANDS.values(), _LIDAR) if each.algorithm}
# The command line takes spot heights as a second input, and prints the scores.
_SPOT_HEIGHTS = (
    Declaration(
        "points",
        "Spot heights",
        "More points, such as the summits and pits that contours miss.",
        name="spot_heights",
        parameter="SPOT_HEIGHTS",
    ),
    Declaration(
        "field",
        "Spot height field",
        "Their heights. Default: the value field if they have it, or Z.",
        name="spot_heights_field",
        parameter="SPOT_HEIGHTS_FIELD",
        needs=("spot_heights",),
    ),
)
# A picker lists the fields of one layer, where the command line takes any words.
_OF_ARCHIVES = (
    Declaration(
        "field",
        "Station field of the stations",
        "The field that names them in {stations}, if the readings call it otherwise, or have a "
        "field for each station.",
        name="stations_field",
        parameter="STATIONS_ID",
        needs=("stations",),
    ),
    Declaration(
        "field",
        "Further time fields",
        "The other parts of a date, such as the month and the day, if {time} has the year.",
        name="time_parts",
        parameter="TIME_PARTS",
        repeats=True,
    ),
    Declaration(
        "flag",
        "The fields are named after dates",
        "As in 1990-01, 1990-02; or in Jan, Feb, if {time} has the year.",
        name="time_header",
        parameter="TIME_HEADER",
        default=False,
    ),
)
# These options of methods have a parameter each. The others are typed.
_METHOD_FIELDS = {"kriging": "model range nugget anisotropy angle", "shepard": "power neighbors"}
_SCORES = Declaration("table output", "Scores", "", name="scores", parameter="OUTPUT")
# The order under Advanced, where related parameters stand together. Any others come last.
_ADVANCED_ORDER = """
    STATIONS ID STATIONS_ID TIME TIME_PARTS TIME_HEADER PERIOD TOTAL
    METHOD KRIGING_MODEL KRIGING_RANGE KRIGING_NUGGET KRIGING_ANISOTROPY KRIGING_ANGLE
    SHEPARD_POWER SHEPARD_NEIGHBORS METHOD_OPTIONS
    LEVELS BASE CELL_SIZE EXTENT LIKE CROP DST_CRS MAX_EDGE TRIM EXTRAPOLATE MAX_DISTANCE
    LOWER UPPER FOLDS BLOCKS SAMPLE CHECK CHECK_FIELD SPOT_HEIGHTS SPOT_HEIGHTS_FIELD
    BREAKLINES SOFT_BREAKLINES BREAKLINE_FIELD FLATTEN FLATTEN_FIELD CENTRELINE STRETCH
    COVARIATE COVARIATE_FIELD COVARIATE_SCALE TRANSFORM WET
    PERIOD_START AVERAGE DATE_ORDER TIME_ZONE STAMP MIN_COVER MISSING REPLACE UNITS DUPLICATES
"""


def advanced_order(names: Collection[str]) -> list[str]:
    """Return the names of rarely used parameters in the order of a dialog."""
    known = [name for name in _ADVANCED_ORDER.split() if name in names]
    return list(dict.fromkeys([*known, *names]))


def offered(command: Command, methods: "Methods") -> list[Declaration]:
    """Return all that a dialog asks for: the inputs, the options, and last the outputs."""
    own = []
    for each in command.arguments:
        own.append(Declaration(each.kind, each.label, "", name=each.name, parameter=each.parameter))
        if each.kind == "survey":
            label, raster = f"{each.label}, as a raster instead", f"{each.parameter}_RASTER"
            own.append(
                Declaration("raster", label, "", name=f"{each.name}_raster", parameter=raster)
            )
    options = [*own, *(each for each in command.options if each.in_qgis), *_SPOT_HEIGHTS]
    if takes_readings(command):
        options += _OF_ARCHIVES
    else:
        options = [each for each in options if each.name != "stations"]
    if any(each.kind == "method" for each in options):
        options += _method_fields(methods)
    options = [_SCORES] * (command.name == "validate") + options
    return sorted(options, key=lambda each: each.kind.endswith(("output", "path")))


def takes_readings(command: Command) -> bool:
    """Tell whether the input may be an archive, whose rows need have no geometry."""
    return command is not _LIDAR and any(each.name == "time" for each in command.options)


def _method_fields(methods: "Methods") -> list[Declaration]:
    """They have no defaults, so that one which is set can be told from one which is not."""
    return [
        replace(
            each,
            name=f"{method}:{each.name}",
            parameter=f"{method.upper()}_{each.parameter}",
            label=f"{method_title(method)}: {each.label.lower()}",
            otherwise="fitted to the data" if each.default is None else f"{each.default:g}",
            default=None,
            kind="number or word" if each.rule and each.choices else each.kind,
            choices=() if each.rule else each.choices,
        )
        for method, names in _METHOD_FIELDS.items()
        for each in methods[method].options()
        if each.name in names.split()
    ]


def join_parts(given: MutableMapping[str, object], options: Sequence[Declaration]) -> None:
    """Put together each option that a dialog asks for in parts: the time, and the methods."""
    parts = [*listed(given.get("time")), *listed(given.pop("time_parts", None))]
    if given.pop("time_header", False):
        parts.append(HEADER)
    if parts:
        given["time"] = ",".join(parts)
    key = "methods" if "methods" in given else "method"
    for option in (each for each in options if ":" in each.name and each.name in given):
        method, name = option.name.split(":")
        setting, texts = f":{name}={given.pop(option.name)}", listed(given.get(key))
        is_meant = [each.partition(":")[0] == method for each in texts]
        if not any(is_meant):
            raise OptionError(f'"{option.label}" needs the method {method_title(method)}.')
        joined = [text + setting * meant for text, meant in zip(texts, is_meant, strict=True)]
        given[key] = joined if key == "methods" else joined[0]


def is_required(option: Declaration, command: Command) -> bool:
    """A survey is not, since a raster may take the place of its layer."""
    required = [each.name for each in command.arguments if each.required and each.kind != "survey"]
    return option.name in (*required, _SCORES.name)


def main_parameters(command: Command, options: Sequence[Declaration]) -> list[str]:
    """Return the names of the parameters of the data, and of those that most jobs need."""
    data = [each for each in command.arguments if each.kind in ("data", "survey")]
    names = [each.parameter for each in options]
    inputs = [name for each in data for name in names if name.startswith(each.parameter)]
    return inputs + command.shown_first.split()


def layer_of_field(option: Declaration) -> str | None:
    """Return the parameter of the layer among whose fields an option chooses, if it does."""
    if option.name == "zone_field":
        return "ZONES"
    # That of the breaklines serves two layers, and a picker can list only one.
    if option.name.endswith("_field") and len(option.needs) == 1:
        return option.needs[0].upper()
    return "INPUT" if option.kind == "field" else None


def takes_several_fields(command: Command) -> bool:
    return command.name in ("grid", "sample", "zonal")


def listed_methods(names: Collection[str]) -> list[str]:
    """Return the names of the methods in the order of a dialog's list."""
    return list(dict.fromkeys([*_METHOD_TITLES, *names]))


def method_title(name: str) -> str:
    """Return a method's name in the words of its users."""
    return _METHOD_TITLES.get(name, name)


def help_on_methods(methods: "Methods") -> tuple[str, str]:
    """Return the tooltips of the choice of a method, and of the options of that method."""
    summaries, names = "How to interpolate.", "Any others, as option=value:option=value."
    for name, method in methods.items():
        summaries += f"<br><b>{method_title(name)}</b>, <i>{name}</i>: {method.summary}."
        if options := ", ".join(each.name for each in method.options()):
            names += f"<br><b>{method_title(name)}</b>: {options}"
    return summaries, names


def caption(option: Declaration) -> str:
    """Return an option's label, with its unit if it is a length."""
    if option.name == "res":
        return f"{option.label}, in CRS units"
    if option.kind == "length" or option.name == "blocks":
        return f"{option.label}, in CRS units (metres for lon/lat)"
    return option.label


def as_label(name: str, value: object) -> str:
    """Spell an option as in a dialog, such as '"Lower bound" = 0'."""
    if name in _OTHER_LABELS:
        label = _OTHER_LABELS[name]
    elif name in _LAYER_SETTINGS:
        label = f"the layer's {_LAYER_SETTINGS[name]}"
    else:
        label = f'"{option.label}"' if (option := option_named(name)) else name
    return label if value is None or value is True else f"{label} = {value}"


def unset_entry(option: Declaration) -> str | None:
    """Return the entry that heads the list of an option without a default, and leaves it unset."""
    if option.repeats or option.default is not None:
        return None
    return "not set" if option.choices or "auto" in option.suggestions else "auto"


def typed_values(text: str, option: Declaration) -> Sequence[object]:
    """Read a line of text. Several values are split at spaces, semicolons and commas.

    A comma before a digit is a decimal mark.
    """
    size = option.values
    words = re.split(r"[;\s]|,(?!\d)", text) if option.repeats or size > 1 else [text.strip()]
    items = [number_or_word(each) if option.kind in _NUMERIC else each for each in words if each]
    if size > 1:
        return [tuple(items[start : start + size]) for start in range(0, len(items), size)]
    return items
