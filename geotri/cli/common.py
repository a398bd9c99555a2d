"""Options and output that several commands share."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


inputs = click.argument("source", metavar="INPUT...", nargs=-1, required=True)
duplicates = click.option(
    "--duplicates",
    type=click.Choice(["mean", "min", "max", "first", "last", "error"]),
    default="mean",
    show_default=True,
    help="How values at one position are merged.",
)
bounds_on_values = together(
    click.option("--lower", type=float, metavar="VALUE", help="Keep the surface at or above this."),
    click.option("--upper", type=float, metavar="VALUE", help="Keep the surface at or below this."),
)
mesh_options = together(
    duplicates,
    click.option(
        "--max-edge",
        type=float,
        metavar="LENGTH",
        help="Leave out triangles with a longer edge. In metres on geographic data.",
    ),
    click.option("--breaklines", metavar="FILE", help="Lines to follow, with a crease along each."),
    click.option("--soft-breaklines", metavar="FILE", help="Lines to follow smoothly."),
    click.option(
        "--breakline-field",
        metavar="NAME",
        help="The lines' heights.  [default: their Z, or else draped on the points]",
    ),
    click.option("--dst-crs", metavar="CRS", help="Move the points to this CRS first."),
)
surface_options = together(
    click.option(
        "--method",
        default="goodman-said",
        show_default=True,
        metavar="NAME[:OPTION=VALUE...]",
        help="See `geotri methods`.",
    ),
    bounds_on_values,
    mesh_options,
)
running_options = together(
    click.option("--overwrite", is_flag=True, help="Replace the output if it exists."),
    click.option("--threads", type=int, metavar="N", help="Threads to use.  [default: all cores]"),
    click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors."),
)


def tell(lines: Iterable[str], quiet: bool) -> None:
    for line in () if quiet else lines:
        click.echo(line, err=True)


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """Give a callback that draws a bar, or None where there is no terminal to draw it on."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(bar_format="{percentage:3.0f}% |{bar}| {elapsed}<{remaining}", leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
