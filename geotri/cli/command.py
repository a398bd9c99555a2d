"""A row of the table of commands, as a command of the program."""

import json

import click

import geotri
from geotri.cli import console
from geotri.cli.info import description
from geotri.cli.options import as_argument, as_option
from geotri.errors import spelled_by
from geotri.options.commands import SECTIONS, Command, as_flag, section_of

_JSON = click.Option(["--json", "as_json"], is_flag=True, help="Print JSON, for scripts.")
_QUIET = click.Option(["-q", "--quiet"], is_flag=True, help="Show only warnings and errors.")


def _show_brief(ctx: click.Context, _parameter: object, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta["brief"] = True
        click.echo(ctx.get_help(), color=ctx.color)
        ctx.exit()


_BRIEF = click.Option(
    ["-h", "brief"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_brief,
    help="Show the usual options only, and exit.",
)


class TableCommand(click.Command):
    """A command that calls its Python function. Its help starts with examples."""

    def __init__(self, row: Command) -> None:
        with spelled_by(as_flag):
            parameters = [*map(as_argument, row.arguments), *map(as_option, row.options)]
        parameters += [_JSON, _QUIET] if row.prints else [_QUIET]
        parameters.append(_BRIEF)
        help = f"{row.summary}\n\n{row.more}"
        super().__init__(row.name, params=parameters, help=help, callback=self._run)
        self._row, self.context_settings = row, {"help_option_names": ["--help"]}

    def _run(self, quiet: bool, as_json: bool = False, **given: object) -> None:
        try:
            with console.progress_line(quiet):
                result = getattr(geotri, self._row.function)(**given)
        except BaseException as error:
            console.tell(getattr(error, "__notes__", ()), quiet)  # such as where work was kept
            raise
        if self.name == "info":  # whose notes are part of what it prints
            click.echo(json.dumps(result, indent=2) if as_json else description(result))
            return
        console.tell(result.notes, quiet)
        if self._row.prints:
            click.echo(json.dumps(result.as_json(), indent=2) if as_json else result)
        elif self._row.arguments[-1].kind == "raster output":
            console.tell([f"Wrote {given['output']}: {result}"], quiet)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self._row.examples:  # never wrapped, so that they can be pasted
                formatter.write(f"  geotri {self.name} {example}\n")
        records = {
            "help" if "--help" in each.opts else str(each.name): record
            for each in self.get_params(ctx)
            if isinstance(each, click.Option) and (record := each.get_help_record(ctx))
        }
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in SECTIONS}
        for name, record in records.items():
            sections[section_of(self._row.name, "help" if name == "brief" else name)].append(record)
        if ctx.meta.get("brief"):
            usual = [records[name] for name in self._row.usual.split()]
            sections = {"Usual options": [*usual, ("--help", "Show all the options.")]}
        for title in filter(sections.get, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title], col_max=26)
