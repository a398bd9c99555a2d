"""Options as a dialog has them: their order, their words, and values typed as text."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from geotri.options.commands import COMMANDS, option_named
from geotri.options.declaration import Declaration, number_or_word

_NUMERIC = ("integer", "number", "length", "number or word", "extent")
_LAYER_SETTINGS = {"src_crs": "CRS setting", "where": "filter", "x": "X field", "y": "Y field"}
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
# The order under Advanced, where related parameters stand together. Any others come last.
_ADVANCED_ORDER = """
    METHOD METHOD_OPTIONS LEVELS BASE CELL_SIZE EXTENT LIKE CROP DST_CRS MAX_EDGE TRIM EXTRAPOLATE
    MAX_DISTANCE LOWER UPPER BLOCKS SAMPLE CHECK CHECK_FIELD SPOT_HEIGHTS SPOT_HEIGHTS_FIELD
    BREAKLINES SOFT_BREAKLINES BREAKLINE_FIELD FLATTEN FLATTEN_FIELD COVARIATE TRANSFORM WET PERIOD
    TOTAL DATE_ORDER MISSING REPLACE DUPLICATES
"""


def advanced_order(names: Collection[str]) -> list[str]:
    """Return the names of rarely used parameters in the order of a dialog."""
    listed = [name for name in _ADVANCED_ORDER.split() if name in names]
    return list(dict.fromkeys([*listed, *names]))


def main_parameters(algorithm: str) -> list[str]:
    """Return the names of the parameters that most jobs need."""
    return ALGORITHMS[algorithm].shown_first.split()


def listed_methods(names: Collection[str]) -> list[str]:
    """Return the names of the methods in the order of a dialog's list."""
    return list(dict.fromkeys([*_METHOD_TITLES, *names]))


def method_title(name: str) -> str:
    """Return a method's name in the words of its users."""
    return _METHOD_TITLES.get(name, name)


def caption(option: Declaration) -> str:
    """Return an option's label, with its unit if it is a length."""
    if option.name == "res":
        return f"{option.label}, in CRS units"
    if option.kind == "length" or option.name == "blocks":
        return f"{option.label}, in CRS units (metres for lon/lat)"
    return option.label


def as_label(name: str, value: object) -> str:
    """Spell an option as in a dialog, such as '"Lower bound" = 0'."""
    if name in _LAYER_SETTINGS:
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
