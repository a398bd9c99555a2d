"""A command whose help lists its options in sections, and ends with examples."""

from collections.abc import Sequence
from typing import Any

import click

from geotri.options.commands import SECTIONS, section_of


class SectionedCommand(click.Command):
    """A command with `examples`, each the arguments of one call."""

    def __init__(self, *arguments: Any, examples: Sequence[str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.examples = [f"geotri {self.name} {each}" for each in examples]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in SECTIONS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                name = "help" if "--help" in parameter.opts else str(parameter.name)
                rows[section_of(str(self.name), name)].append(row)
        for title in filter(rows.get, rows):
            with formatter.section(title):
                formatter.write_dl(rows[title], col_max=26)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for each in self.examples:  # never wrapped, so that they can be pasted
                formatter.write(f"  {each}\n")
