"""geotri grid"""

from typing import Any

import click

import geotri
from geotri.cli import common
from geotri.cli.input_options import input_options


def _as_settings(_context: click.Context, _option: click.Parameter, texts: Any) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"write it as NAME=VALUE, not {text!r}.")
    return dict(text.split("=", 1) for text in texts)


@click.command("grid")
@common.inputs
@click.argument("output")
@input_options
@common.surface_options
@click.option("--mask", metavar="FILE", help="Polygons; cells outside them get no value.")
@click.option(
    "--product",
    type=click.Choice(["value", "slope", "aspect", "hillshade"]),
    default="value",
    show_default=True,
    help="What the cells hold. Slope and aspect are in degrees.",
)
@click.option(
    "--z-factor",
    type=float,
    metavar="FACTOR",
    help="For slope and hillshade: a unit of height in units of length.  [default: from the CRS]",
)
@click.option(
    "--res", type=float, metavar="SIZE", help="Cell size.  [default: from the point spacing]"
)
@click.option(
    "--dimensions", type=(int, int), metavar="W H", help="Columns and rows, instead of --res."
)
@click.option("--like", metavar="RASTER", help="Use the grid and CRS of this raster.")
@click.option("--bounds", type=(float,) * 4, metavar="L B R T", help="The extent, in output units.")
@click.option(
    "--max-cells",
    type=float,
    default=2e9,
    metavar="N",
    help="Refuse a raster with more cells.  [default: 2e9]",
)
@click.option("--dtype", metavar="TYPE", help="Such as float64 or int16.  [default: float32]")
@click.option("--nodata", type=float, metavar="VALUE", help="Marks empty cells.  [default: NaN]")
@click.option("--cog", is_flag=True, help="Write a Cloud Optimized GeoTIFF.")
@click.option(
    "--co",
    "creation_options",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_as_settings,
    help="A GDAL creation option. May be repeated.",
)
@click.option("--preview", metavar="PNG", help="Also draw a shaded map, with the points.")
@click.option("--tiled", is_flag=True, help="Work in tiles, for more points than memory holds.")
@click.option("--scheduler", metavar="ADDRESS", help="Work in tiles on this Dask cluster.")
@click.option(
    "--tile-points",
    type=float,
    metavar="N",
    help="The points in a tile, which set a worker's memory.  [default: 1e6]",
)
@click.option(
    "--work-dir", metavar="FOLDER", help="For the tiles' scratch files.  [default: the output's]"
)
@common.running_options
def command(source: tuple[str, ...], output: str, quiet: bool, **options: Any) -> None:
    """Make a GeoTIFF from points."""
    try:
        with common.progress_bar(quiet) as progress:
            report = geotri.rasterize(source, output, progress=progress, **options)
    except BaseException as error:
        common.tell(getattr(error, "__notes__", ()), quiet)  # such as where work was kept
        raise
    common.tell([*report.notes, f"Wrote {output}: {report}"], quiet)
