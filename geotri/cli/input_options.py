"""The options that say how to read points, shared by every command that reads them."""

from typing import Any

import click

from geotri.cli.common import together


def _none_if_unused(_context: click.Context, _option: click.Parameter, values: Any) -> Any:
    return list(values) or None


# The options of `read_points` under their own names; `src_crs` is its `crs`.
input_options = together(
    click.option(
        "--field",
        metavar="NAME",
        multiple=True,
        callback=_none_if_unused,
        help="The column of values: a name, or a pattern such as 'rain_*'. Repeat it for bands.",
    ),
    click.option("--x", metavar="NAME", help="The column of eastings or longitudes."),
    click.option("--y", metavar="NAME", help="The column of northings or latitudes."),
    click.option(
        "--columns",
        metavar="ORDER",
        help="The columns of a file with no header: letters such as PNEZD, or names such as "
        "id,lat,lon,rain.",
    ),
    click.option("--layer", metavar="NAME", help="The layer, or the sheet of a workbook."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark of numbers in text.  [default: detected]",
    ),
    click.option("--where", metavar="SQL", help='Use only the rows that match, as in "depth > 0".'),
    click.option("--src-crs", metavar="CRS", help="The CRS of the points, such as EPSG:32616."),
    click.option(
        "--missing",
        metavar="VALUE",
        multiple=True,
        callback=_none_if_unused,
        help="A number or word that means no data, such as -9999. May be repeated.",
    ),
    click.option(
        "--classes",
        metavar="LIST",
        help="The lidar classes to use, such as 2,9, or all.  [default: ground]",
    ),
)
