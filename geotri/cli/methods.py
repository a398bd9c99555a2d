"""The command `geotri methods`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from geotri.methods import Method


@click.command("methods")
@click.argument("names", metavar="[NAME]...", nargs=-1)
def command(names: tuple[str, ...]) -> None:
    """List the interpolation methods, with their options and defaults.

    Give names to see only those. Write a method as NAME or NAME:OPTION=VALUE:OPTION=VALUE,
    as in --method rbf:kernel=linear.

    \b
    Example:
      geotri methods kriging min-curvature
    """
    from geotri.methods import METHODS, parse

    formatter = click.HelpFormatter(max_width=100)
    for method in [type(parse(name)) for name in names] or METHODS.values():
        _describe(method, formatter)
    click.echo(formatter.getvalue(), nl=False)


def _describe(method: type[Method], formatter: click.HelpFormatter) -> None:
    from geotri.methods.base import setting

    with formatter.section(method.name):
        formatter.write_text(f"{method.summary}.")
        formatter.write_text(f"Continuity: {method.continuity}. Exact for {method.exact_for}.")
        rows = [
            (
                each.name if each.default is None else setting(each.name, each.default),
                f"{each.help} Takes {each.valid}.",
            )
            for each in method.options()
        ]
        if rows:
            with formatter.indentation():
                formatter.write_dl(rows)
