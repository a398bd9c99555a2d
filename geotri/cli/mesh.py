"""The command `geotri mesh`."""

from typing import Any

import geotri
from geotri.cli import console, options


@options.command("mesh", "heights.csv tin.dxf --src-crs EPSG:32616 --trim 1000")
@options.inputs
@options.file("output")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Write the triangles or the hull as a vector layer, DXF or LandXML."""
    with console.progress_line(quiet):
        report = geotri.export_mesh(source, output, **given)
    console.tell(report.notes, quiet)
