"""Options as a dialog has them: their spelling, their lists, and values typed as text."""

import re
from contextlib import suppress
from itertools import chain
from typing import Any

from geotri.options.commands import GROUPS
from geotri.options.declaration import Declaration, declared

_NUMERIC = ("integer", "number", "length", "number or word", "extent")
_LAYER_SETTINGS = {"src_crs": "CRS setting", "where": "filter", "x": "X field", "y": "Y field"}


def as_label(name: str, value: object) -> str:
    """Spell an option as in a dialog, such as '"Lower bound" = 0'."""
    if name in _LAYER_SETTINGS:
        label = f"the layer's {_LAYER_SETTINGS[name]}"
    else:
        options = declared(*chain(*GROUPS.values()))
        label = next((f'"{each.label}"' for each in options if each.name == name), name)
    return label if value is None or value is True else f"{label} = {value}"


def unset_entry(option: Declaration) -> str | None:
    """Return the entry that heads the list of an option without a default, and leaves it unset."""
    if option.repeats or option.default is not None:
        return None
    return "default" if option.choices or "auto" in option.suggestions else "auto"


def typed_values(text: str, option: Declaration) -> list[Any]:
    """Read a line of text. Several values are split at spaces, semicolons and commas.

    A comma before a digit is a decimal mark.
    """
    size = option.values
    words = re.split(r"[;\s]|,(?!\d)", text) if option.repeats or size > 1 else [text.strip()]
    items = [number_or_word(each) if option.kind in _NUMERIC else each for each in words if each]
    if size > 1:
        return [tuple(items[start : start + size]) for start in range(0, len(items), size)]
    return items


def number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
