"""geotri mesh"""

from typing import Any

import click

import geotri
from geotri.cli import common
from geotri.cli.input_options import input_options


@click.command("mesh")
@common.inputs
@click.argument("output")
@input_options
@common.mesh_options
@click.option("--hull", is_flag=True, help="Write the convex hull instead of the triangles.")
@common.running_options
def command(source: tuple[str, ...], output: str, quiet: bool, **options: Any) -> None:
    """Write the triangles or the hull as a vector layer."""
    common.tell(geotri.export_mesh(source, output, **options).notes, quiet)
