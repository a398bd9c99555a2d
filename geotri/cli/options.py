"""Command-line options, made from their declarations."""

from collections.abc import Callable
from typing import Any

import click

from geotri.errors import spelled_by
from geotri.options.commands import GROUPS, as_flag
from geotri.options.declaration import Declaration, Kind, declared
from geotri.options.dialogs import number_or_word

Command = Callable[..., Any]

_TYPES: dict[Kind, type] = {"integer": int, "number": float, "length": float, "extent": float}

inputs = click.argument("source", metavar="INPUT...", nargs=-1, required=True)
quiet = click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def of(name: str) -> Callable[[Command], Command]:
    """Give a command all the options that are declared for it."""

    def decorate(command: Command) -> Command:
        with spelled_by(as_flag):
            for each in reversed(declared(*GROUPS[name])):
                command = click.option(each.flag, each.name, **_settings(each))(command)
        return command

    return decorate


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
        "callback": lambda _context, _parameter, given: _value(option, given),
    }


def _value(option: Declaration, given: Any) -> Any:
    """Return what was typed as Python takes it."""
    if not given:
        return option.default
    if not option.repeats:
        if len(set(given)) > 1:
            click.echo(
                f"Warning: {option.flag} was given more than once; the last counts.", err=True
            )
        given = given[-1]
    if option.kind == "settings":
        return dict(map(_setting, given))
    return number_or_word(given) if option.kind == "number or word" else given


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.BadParameter(f"write it as NAME=VALUE, not {text!r}.")
    return name, value
