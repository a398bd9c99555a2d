"""The command `geotri contour`."""

from typing import Any

import click

import geotri
from geotri.cli import console, options


@click.command("contour")
@options.inputs
@click.argument("output")
@options.of("contour")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Write contour lines as a vector layer or a drawing."""
    with console.progress_bar(quiet) as progress:
        report = geotri.contour(source, output, progress=progress, **given)
    console.tell(report.notes, quiet)
