"""The entries for declared options in numpydoc docstrings."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from geotri.options.declaration import Declaration, Kind, Options, declared

Documented = TypeVar("Documented")

_PLACEHOLDER = "{options}"
_TYPES: dict[Kind, str] = {
    "flag": "bool",
    "integer": "int",
    "number": "float",
    "length": "float",
    "number or word": "float or str",
    "settings": "dict",
    "method": "str or Method",
    "crs": "str or CRS",
    "extent": "(left, bottom, right, top)",
    "points": "path or DataFrame",
    "lines": "path or geometries",
    "polygons": "path or geometries",
    "raster": "path",
    "path": "path",
}


def documented(
    *groups: type[Options], without: Iterable[str] = ()
) -> Callable[[Documented], Documented]:
    """Put the options of the groups in place of "{options}" in a docstring.

    An option that the docstring describes itself is left out.
    """

    def fill(thing: Documented) -> Documented:
        text = inspect.cleandoc(thing.__doc__ or "")
        own = set(", ".join(re.findall(r"^([\w, ]+) : ", text, re.MULTILINE)).split(", "))
        entries = (_entry(each) for each in declared(*groups) if each.name not in {*own, *without})
        thing.__doc__ = text.replace(_PLACEHOLDER, "\n".join(entries))
        return thing

    return fill


def with_signature(group: type[Options]) -> Callable[[Documented], Documented]:
    """Show a function's `**options` as the keywords of `group`, each with its default."""

    def expand(function: Any) -> Any:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        kind = inspect.Parameter.KEYWORD_ONLY
        more = [inspect.Parameter(o.name, kind, default=o.default) for o in declared(group)]
        function.__signature__ = signature.replace(parameters=[*own, *more])
        return function

    return expand


def _entry(option: Declaration) -> str:
    kind = _TYPES.get(option.kind, "str")
    if option.choices:
        kind = f"{{{', '.join(map(repr, option.choices))}}}"
    elif option.values > 1 and option.kind != "extent":
        kind = f"tuple of {kind}"
    elif option.repeats and option.kind != "settings":
        kind += ", or a list of them"
    default = "optional" if option.default is None else f"default {option.default!r}"
    description = textwrap.fill(option.description(), 92)
    return f"{option.name} : {kind}, {default}\n{textwrap.indent(description, '    ')}"
