"""Options as Python shows them: in docstrings and in signatures."""

import inspect
import re
import reprlib
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from typing import TypeVar, cast

from geotri.options.declaration import Declaration, Kind, Options, declared
from geotri.options.refusals import accepted_kinds, accepting

Documented = TypeVar("Documented", bound=Callable[..., object])
Described = TypeVar("Described", bound=type[Options])

_PLACEHOLDER = "{options}"
_TYPES: dict[Kind, str] = {
    "flag": "bool",
    "integer": "int",
    "number": "float",
    "length": "float",
    "number or word": "float or str",
    "text": "str",
    "field": "str",
    "settings": "dict",
    "method": "str or Method",
    "crs": "str or CRS",
    "extent": "(left, bottom, right, top)",
    "points": "path or DataFrame",
    "lines": "path or geometries",
    "polygons": "path or geometries",
}


def documented(
    *groups: type[Options], without: Collection[str] = ()
) -> Callable[[Documented], Documented]:
    """Show the options of the groups in the help of a function or a class.

    Their entries take the place of "{options}" in its docstring, apart from those that the
    docstring describes itself. A function's `**options` appears in its signature as their
    keywords, with the defaults, and any other keyword is refused. It runs with the refusals
    overruled that `accept` names.
    """
    options = [each for each in declared(*groups) if each.name not in without]

    def decorate(thing: Documented) -> Documented:
        text = inspect.cleandoc(thing.__doc__ or "")
        own = set(", ".join(re.findall(r"^([\w, ]+) : ", text, re.MULTILINE)).split(", "))
        entries = (_entry(each) for each in options if each.name not in own)
        thing.__doc__ = text.replace(_PLACEHOLDER, "\n".join(entries))
        if inspect.isfunction(thing) and inspect.getfullargspec(thing).varkw:
            return cast("Documented", _taking(options, thing))
        return thing

    return decorate


def with_parameters(method: Described) -> Described:
    """List the options that a class declares in its docstring, above any examples."""
    text, mark, examples = inspect.cleandoc(method.__doc__ or "").partition("\n\nExamples\n")
    method.__doc__ = f"{text}\n\nParameters\n----------\n{_PLACEHOLDER}{mark}{examples}"
    return documented(method)(method)


def as_call(name: str, keywords: Mapping[str, object]) -> str:
    """Write a call for a repr, with long values such as geometries cut short."""
    short = reprlib.Repr()
    short.maxlevel, short.maxstring, short.maxother = 1, 80, 80
    return f"{name}({', '.join(f'{key}={short.repr(each)}' for key, each in keywords.items())})"


def _taking(
    options: Sequence[Declaration], function: Callable[..., object]
) -> Callable[..., object]:
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    more = [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
        for each in options
        if each.name not in signature.parameters
    ]
    signature = signature.replace(parameters=[*own, *more])

    @wraps(function)
    def checked(*arguments: object, **keywords: object) -> object:
        if strays := keywords.keys() - signature.parameters.keys():
            raise TypeError(
                f"{function.__qualname__}() got an unexpected keyword argument {min(strays)!r}; "
                f"the options are {', '.join(each.name for each in options)}"
            )
        with accepting(accepted_kinds(cast("str", keywords.get("accept")))):
            return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    return checked


def _entry(option: Declaration) -> str:
    kind = _TYPES.get(option.kind, "path")
    if option.choices:
        words = f"{{{', '.join(map(repr, option.choices))}}}"
        kind = words if kind == "str" else f"{kind} or {words}"
    elif option.values > 1 and option.kind != "extent":
        kind = f"tuple of {kind}"
    elif option.repeats and option.kind != "settings":
        kind += ", or a list of them"
    default = "optional" if option.default is None else f"default {option.default!r}"
    limits = f" It must be {option.valid}." if option.rule and not option.choices else ""
    description = textwrap.fill(option.description() + limits, 92)
    return f"{option.name} : {kind}, {default}\n{textwrap.indent(description, '    ')}"
