"""The command `geotri contour`."""

from typing import Any

import geotri
from geotri.cli import console, options


@options.command("contour", "heights.csv lines.gpkg --src-crs EPSG:32616 --interval 50")
@options.inputs
@options.file("output")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Write contour lines as a vector layer or a drawing."""
    with console.progress_line(quiet) as progress:
        report = geotri.contour(source, output, progress=progress, **given)
    console.tell(report.notes, quiet)
