"""The command `geotri grid`."""

from typing import Any

import click

import geotri
from geotri.cli import console, options


@click.command("grid")
@options.inputs
@click.argument("output")
@options.of("grid")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Make a GeoTIFF from points.

    If OUTPUT ends in .nc, it is a NetCDF file. With --time, there is a step for each date.
    """
    try:
        with console.progress_bar(quiet) as progress:
            report = geotri.rasterize(source, output, progress=progress, **given)
    except BaseException as error:
        console.tell(getattr(error, "__notes__", ()), quiet)  # such as where work was kept
        raise
    console.tell([*report.notes, f"Wrote {output}: {report}"], quiet)
