"""The command `geotri sample`."""

from typing import Any

import click

import geotri
from geotri.cli import console, options


@click.command("sample")
@options.inputs
@click.argument("at")
@click.argument("output")
@options.of("sample")
@options.quiet
def command(source: tuple[str, ...], at: str, output: str, quiet: bool, **given: Any) -> None:
    """Find the surface's values at other points.

    OUTPUT gets the rows of AT, with a new column for each field.
    """
    console.tell(geotri.sample(source, at, output, **given).notes, quiet)
