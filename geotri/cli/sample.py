"""geotri sample"""

from typing import Any

import click

import geotri
from geotri.cli import common
from geotri.cli.input_options import input_options


@click.command("sample")
@common.inputs
@click.argument("at")
@click.argument("output")
@input_options
@common.surface_options
@click.option("--at-x", metavar="NAME", help="As --x, for AT.")
@click.option("--at-y", metavar="NAME", help="As --y, for AT.")
@click.option("--at-columns", metavar="ORDER", help="As --columns, for AT.")
@click.option("--at-layer", metavar="NAME", help="As --layer, for AT.")
@click.option("--at-crs", metavar="CRS", help="As --src-crs, for AT.")
@common.running_options
def command(source: tuple[str, ...], at: str, output: str, quiet: bool, **options: Any) -> None:
    """Find the surface's values at other points.

    OUTPUT gets the rows of AT, with a new column for each field.
    """
    common.tell(geotri.sample(source, at, output, **options).notes, quiet)
