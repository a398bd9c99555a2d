"""geotri validate"""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

import geotri
from geotri.cli import common
from geotri.cli.input_options import input_options


def _number_or_word(kind: type) -> Callable[..., Any]:
    """Text that is no number stays as it is, for `cross_validate` to take or refuse."""

    def convert(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
        with suppress(TypeError, ValueError):
            return kind(text)
        return text

    return convert


@click.command("validate")
@common.inputs
@input_options
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME[:OPTION=VALUE...]",
    help="A method to score. May be repeated.  [default: all]",
)
@common.bounds_on_values
@common.mesh_options
@click.option(
    "--folds",
    metavar="N|loo",
    callback=_number_or_word(int),
    help="The parts that are withheld in turn; loo leaves one out.  [default: 10]",
)
@click.option(
    "--blocks",
    metavar="SIZE|auto",
    callback=_number_or_word(float),
    help="Withhold whole squares of this size. In metres on geographic data.",
)
@click.option(
    "--sample", type=int, metavar="N", help="The most points to test.  [default: up to 20000]"
)
@click.option("--check", metavar="FILE", help="Score at these points, and withhold none.")
@click.option("--check-field", metavar="NAME", help="As --field, for the check points.")
@click.option("--check-x", metavar="NAME", help="As --x, for the check points.")
@click.option("--check-y", metavar="NAME", help="As --y, for the check points.")
@click.option("--check-columns", metavar="ORDER", help="As --columns, for the check points.")
@click.option("--check-layer", metavar="NAME", help="As --layer, for the check points.")
@click.option("--check-crs", metavar="CRS", help="As --src-crs, for the check points.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
@click.option("--residuals", metavar="FILE", help="Write the residuals as a point layer.")
@click.option("--preview", metavar="PNG", help="Draw the best method's residuals.")
@common.running_options
def command(
    source: tuple[str, ...], methods: tuple[str, ...], as_json: bool, quiet: bool, **options: Any
) -> None:
    """Rank methods by cross-validation, and list likely blunders."""
    with common.progress_bar(quiet) as progress:
        findings = geotri.validate(source, methods=methods or None, progress=progress, **options)
    common.tell(findings.notes, quiet)
    click.echo(json.dumps(findings.as_json(), indent=2) if as_json else findings)
