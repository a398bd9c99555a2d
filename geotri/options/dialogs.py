"""Options as a dialog has them: their order, their words, and values typed as text."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from geotri.options.commands import COMMANDS, Command, option_named
from geotri.options.declaration import Declaration, number_or_word

if TYPE_CHECKING:
    from geotri.methods import Method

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
    shown_first="METHOD CELL_SIZE PER_CELL EXTENT MASK MAX_EDGE PRODUCT",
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
_SCORES = Declaration("table output", "Scores", "", name="scores", parameter="OUTPUT")
# The order under Advanced, where related parameters stand together. Any others come last.
_ADVANCED_ORDER = """
    METHOD METHOD_OPTIONS LEVELS BASE CELL_SIZE EXTENT LIKE CROP DST_CRS MAX_EDGE TRIM EXTRAPOLATE
    MAX_DISTANCE LOWER UPPER BLOCKS SAMPLE CHECK CHECK_FIELD SPOT_HEIGHTS SPOT_HEIGHTS_FIELD
    BREAKLINES SOFT_BREAKLINES BREAKLINE_FIELD FLATTEN FLATTEN_FIELD CENTRELINE STRETCH COVARIATE
    COVARIATE_FIELD COVARIATE_SCALE TRANSFORM WET PERIOD TOTAL DATE_ORDER MISSING REPLACE DUPLICATES
"""


def advanced_order(names: Collection[str]) -> list[str]:
    """Return the names of rarely used parameters in the order of a dialog."""
    listed = [name for name in _ADVANCED_ORDER.split() if name in names]
    return list(dict.fromkeys([*listed, *names]))


def offered(command: Command) -> list[Declaration]:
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
    options = [_SCORES] * (command.name == "validate") + options
    return sorted(options, key=lambda each: each.kind.endswith("output"))


def is_required(option: Declaration, command: Command) -> bool:
    """A survey is not, since a raster may take the place of its layer."""
    required = [each.name for each in command.arguments if each.required and each.kind != "survey"]
    return option.name in (*required, _SCORES.name)


def main_parameters(command: Command) -> list[str]:
    """Return the names of the parameters of the data, and of those that most jobs need."""
    data = [each for each in command.arguments if each.kind in ("data", "survey")]
    names = [each.parameter for each in offered(command)]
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


def help_on_methods(methods: "Mapping[str, type[Method]]") -> tuple[str, str]:
    """Return the tooltips of the choice of a method, and of the options of that method."""
    summaries, names = "How to interpolate.", "Written as option=value:option=value."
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
