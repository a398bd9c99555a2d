"""The command `geotri grid`."""

from typing import Any

import geotri
from geotri.cli import console, options


@options.command(
    "grid",
    "gauges.csv rain.tif --field annual --lower 0",
    "heights.csv dem.tif --src-crs EPSG:32616 --res 30",
)
@options.inputs
@options.file("output")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Make a GeoTIFF from points.

    If OUTPUT ends in .nc, it is a NetCDF file. With --time, there is a step for each date.
    """
    try:
        with console.progress_line(quiet) as progress:
            report = geotri.rasterize(source, output, progress=progress, **given)
    except BaseException as error:
        console.tell(getattr(error, "__notes__", ()), quiet)  # such as where work was kept
        raise
    console.tell([*report.notes, f"Wrote {output}: {report}"], quiet)
