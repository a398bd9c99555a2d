"""The command `geotri sample`."""

from typing import Any

import geotri
from geotri.cli import console, options


@options.command("sample", "gauges.csv towns.csv out.csv --field annual")
@options.inputs
@options.file("at")
@options.file("output")
@options.quiet
def command(source: tuple[str, ...], at: str, output: str, quiet: bool, **given: Any) -> None:
    """Find the surface's values at other points.

    OUTPUT gets the rows of AT, with a new column for each field.
    """
    with console.progress_line(quiet):
        report = geotri.sample(source, at, output, **given)
    console.tell(report.notes, quiet)
