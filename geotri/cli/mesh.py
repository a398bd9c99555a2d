"""The command `geotri mesh`."""

from typing import Any

import click

import geotri
from geotri.cli import console, options


@click.command("mesh")
@options.inputs
@click.argument("output")
@options.of("mesh")
@options.quiet
def command(source: tuple[str, ...], output: str, quiet: bool, **given: Any) -> None:
    """Write the triangles or the hull as a vector layer, DXF or LandXML."""
    console.tell(geotri.export_mesh(source, output, **given).notes, quiet)
