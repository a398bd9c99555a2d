"""The command `geotri zonal`."""

from typing import Any

import click

import geotri
from geotri.cli import console, options


@click.command("zonal")
@options.inputs
@click.argument("zones")
@click.argument("output")
@options.of("zonal")
@options.quiet
def command(source: tuple[str, ...], zones: str, output: str, quiet: bool, **given: Any) -> None:
    """Find the surface's mean in each polygon, such as a catchment.

    OUTPUT gets a row for each zone and date, with the means and the share that they cover.
    """
    with console.progress_bar(quiet) as progress:
        report = geotri.zonal(source, zones, output, progress=progress, **given)
    console.tell(report.notes, quiet)
