"""The command `geotri zonal`."""

from typing import Any

import geotri
from geotri.cli import console, options


@options.command(
    "zonal",
    "gauges.csv basins.geojson means.csv --field annual --extrapolate",
)
@options.inputs
@options.file("zones")
@options.file("output")
@options.quiet
def command(source: tuple[str, ...], zones: str, output: str, quiet: bool, **given: Any) -> None:
    """Find the surface's mean in each polygon, such as a catchment.

    OUTPUT gets a row for each zone and date, with the means and the share that they cover.
    """
    with console.progress_line(quiet) as progress:
        report = geotri.zonal(source, zones, output, progress=progress, **given)
    console.tell(report.notes, quiet)
