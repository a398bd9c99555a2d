"""A command's arguments and options as click's parameters."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

import geotri
from geotri.cli import console
from geotri.options.commands import Argument
from geotri.options.declaration import Declaration, Kind, number_or_word

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_TYPES: dict[Kind, type] = {"integer": int, "number": float, "length": float, "extent": float}
_FILES = ("points", "lines", "polygons", "raster", "path", "raster output", "point output")


def as_argument(argument: Argument) -> click.Argument:
    usage = "INPUT..." if argument.repeats else "INPUT"
    return click.Argument(
        [argument.name],
        metavar=usage if argument.kind == "data" else None,
        nargs=-1 if argument.repeats else 1,
        required=argument.required,
        shell_complete=_files,
    )


def as_option(option: Declaration) -> click.Option:
    names, help = [option.flag, option.name], option.summary()
    if option.kind == "flag":
        return click.Option(names, is_flag=True, help=help)
    if option.repeats:
        help += " May be repeated."
    if default := option.otherwise or option.default:
        help += f"  [default: {default}]"
    return click.Option(
        names,
        type=click.Choice(option.choices) if option.choices else _TYPES.get(option.kind, str),
        nargs=option.values,
        multiple=True,  # or click would drop all but the last in silence
        metavar=option.metavar or None,
        help=help,
        shell_complete=_files if option.kind in _FILES else _words(option),
        callback=lambda _context, _parameter, given: _value(option, given),
    )


def _files(_context: object, _parameter: object, start: str) -> list["CompletionItem"]:
    from click.shell_completion import CompletionItem

    return [CompletionItem(start, type="file")]


def _words(option: Declaration) -> Callable[[object, object, str], list[str]]:
    def complete(_context: object, _parameter: object, start: str) -> list[str]:
        words = geotri.methods.METHODS if option.kind == "method" else option.suggestions
        return [word for word in option.choices or words if word.startswith(start)]

    return complete


def _value(option: Declaration, given: tuple[str, ...]) -> object:
    """Return what was typed as Python takes it."""
    if not given:
        return option.default
    if option.repeats:
        return dict(map(_setting, given)) if option.kind == "settings" else given
    if len(set(given)) > 1:
        console.warn(f"{option.flag} was given more than once; the last counts.")
    return number_or_word(given[-1]) if option.kind == "number or word" else given[-1]


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.BadParameter(f"write it as NAME=VALUE, not {text!r}.")
    return name, value
