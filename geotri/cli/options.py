"""Command-line options, made from their declarations."""

from collections.abc import Callable
from typing import Any

import click

import geotri
from geotri.cli import console
from geotri.cli.help import SectionedCommand
from geotri.errors import spelled_by
from geotri.options.commands import GROUPS, as_flag
from geotri.options.declaration import Declaration, Kind, declared
from geotri.options.dialogs import number_or_word

Command = Callable[..., Any]

_TYPES: dict[Kind, type] = {"integer": int, "number": float, "length": float, "extent": float}

_FILES = ("points", "lines", "polygons", "raster", "path")

quiet = click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def command(name: str, *examples: str) -> Callable[[Command], click.Command]:
    """Make a command that has all the options that are declared for it."""

    def decorate(function: Command) -> click.Command:
        with spelled_by(as_flag):
            options = [
                click.Option([o.flag, o.name], **_settings(o)) for o in declared(*GROUPS[name])
            ]
        return click.command(name, cls=SectionedCommand, params=options, examples=examples)(
            function
        )

    return decorate


def file(name: str, **settings: Any) -> Callable[[Command], Command]:
    """Give a command an argument that names a file."""
    return click.argument(name, shell_complete=_complete_files, **settings)


def _complete_files(_context: click.Context, _parameter: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    return [CompletionItem(start, type="file")]


def _completion(option: Declaration) -> Callable[..., list[Any]]:
    def complete(context: click.Context, parameter: click.Parameter, start: str) -> list[Any]:
        if option.kind in _FILES:
            return _complete_files(context, parameter, start)
        words = geotri.methods.METHODS if option.kind == "method" else option.suggestions
        return [word for word in option.choices or words if word.startswith(start)]

    return complete


def _settings(option: Declaration) -> dict[str, Any]:
    if option.kind == "flag":
        return {"is_flag": True, "help": option.summary()}
    help = option.summary() + (" May be repeated." if option.repeats else "")
    if default := option.otherwise or option.default:
        help += f"  [default: {default}]"
    return {
        "type": click.Choice(option.choices) if option.choices else _TYPES.get(option.kind, str),
        "nargs": option.values,
        "multiple": True,  # or click would drop all but the last in silence
        "metavar": option.metavar or None,
        "help": help,
        "shell_complete": _completion(option),
        "callback": lambda _context, _parameter, given: _value(option, given),
    }


def _value(option: Declaration, given: Any) -> Any:
    """Return what was typed as Python takes it."""
    if not given:
        return option.default
    if not option.repeats:
        if len(set(given)) > 1:
            console.warn(f"{option.flag} was given more than once; the last counts.")
        given = given[-1]
    if option.kind == "settings":
        return dict(map(_setting, given))
    return number_or_word(given) if option.kind == "number or word" else given


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.BadParameter(f"write it as NAME=VALUE, not {text!r}.")
    return name, value


inputs = file("source", metavar="INPUT...", nargs=-1, required=True)
