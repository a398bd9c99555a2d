"""Write geotri/options/keywords.py from the declarations of the options: python docs/keywords.py

Type checkers and editors read source, so they cannot see the signatures that are made at import.
"""

import dataclasses
import inspect
from pathlib import Path

from geotri.options import commands, surface
from geotri.options.declaration import declared
from geotri.options.grid import GridOptions, MaskLayerOptions
from geotri.options.reading import ReadOptions
from geotri.options.series import SeriesOptions

MODULE = Path(commands.__file__).with_name("keywords.py")
_OPENING = '''"""The keywords of geotri's functions, for editors and type checkers.

docs/keywords.py writes this module from the declarations of the options. Edit those, and run it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

    from geotri.methods import Method
    from geotri.options.declaration import StrPath
    from geotri.options.reading import Conditions, Missing, Names, Replace
    from geotri.options.survey import Levels
'''
_OF_RASTERS = (ReadOptions, SeriesOptions, surface.SurfaceOptions, surface.LoadOptions, GridOptions)
_SETS = [  # each inherits from those before it that it includes
    ("Read", "reading points", (ReadOptions,)),
    ("Load", "bringing points and lines into one CRS", (surface.LoadOptions,)),
    ("Series", "a series", (SeriesOptions,)),
    ("Model", "a surface, whatever its method", (surface.ModelOptions,)),
    ("Surface", "one surface", (surface.SurfaceOptions,)),
    ("Raster", "rasters in memory", (*_OF_RASTERS, MaskLayerOptions)),
    *(
        (name.title(), f"`{command.function}`", command.groups)
        for name, command in commands.COMMANDS.items()
        if command.groups != (ReadOptions,)
    ),
]


def module() -> str:
    parts, earlier = [_OPENING], {}
    for name, purpose, groups in _SETS:
        types = _types(groups)
        within = {base: keys for base, keys in earlier.items() if keys < types.keys()}
        bases = [
            base for base, keys in within.items() if not any(keys < k for k in within.values())
        ]
        inherited = set().union(*within.values())
        parts += [
            f"\n\nclass {name}Keywords({', '.join(bases) or 'TypedDict'}, total=False):\n",
            f'    """The options of {purpose}."""\n\n',
            *(f"    {key}: {each}\n" for key, each in types.items() if key not in inherited),
        ]
        earlier[f"{name}Keywords"] = set(types)
    return "".join(parts)


def _types(groups) -> dict[str, str]:
    """An option takes the type of its field, or whatever its `parse` turns into that."""
    stored = {each.name: each.type for group in groups for each in dataclasses.fields(group)}
    types = {}
    for option in declared(*groups):
        hints = option.parse.__annotations__ if inspect.isfunction(option.parse) else {}
        taken = next(iter(hints.values()), stored[option.name])
        if option.kind == "raster":  # a file too, which is opened before the option is stored
            taken = "Any"
        types[option.name] = taken
    return types


if __name__ == "__main__":
    MODULE.write_text(module(), encoding="utf-8")
