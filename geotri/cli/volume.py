"""The command `geotri volume`."""

import json
from typing import Any

import click

import geotri
from geotri.cli import console, options


@options.command("volume", "heights.csv --src-crs EPSG:32616 --level 500")
@options.file("before")
@options.file("after", required=False)
@options.as_json
@options.quiet
def command(before: str, after: str | None, as_json: bool, quiet: bool, **given: Any) -> None:
    """Measure cut and fill between two surveys, or against a level.

    Each is a file or a folder of points, a TIN or a raster. Fill is where AFTER is higher, or
    where a single survey is above --level.
    """
    with console.progress_line(quiet) as progress:
        result = geotri.volume(before, after, progress=progress, **given)
    console.tell(result.notes, quiet)
    click.echo(json.dumps(result.as_json(), indent=2) if as_json else result)
