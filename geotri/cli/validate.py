"""The command `geotri validate`."""

import json
from typing import Any

import click

import geotri
from geotri.cli import console, options


@options.command("validate", "gauges.csv --field annual --method linear --method auto")
@options.inputs
@options.as_json
@options.quiet
def command(source: tuple[str, ...], as_json: bool, quiet: bool, **given: Any) -> None:
    """Rank methods by cross-validation, and list likely blunders."""
    with console.progress_line(quiet) as progress:
        findings = geotri.validate(source, progress=progress, **given)
    console.tell(findings.notes, quiet)
    click.echo(json.dumps(findings.as_json(), indent=2) if as_json else findings)
