"""Write reference.md from the declarations of the options: python docs/reference.py"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from geotri.errors import spelled_by
from geotri.options.commands import GROUPS, as_flag
from geotri.options.declaration import Declaration, declared

PAGE = Path(__file__).with_name("reference.md")
_OPENING = """# Options

<!-- Written by reference.py from geotri/options/. Edit those, not this page. -->

An option such as `--max-edge` is `max_edge` in [Python](python.md), and `MAX_EDGE` in scripts for
[QGIS](qgis.md), unless its row gives another name. One that ends in … may be repeated. One with †
has no parameter in QGIS, where the layer's own settings do most of those jobs.

The command line also has `--help`, and `--quiet` to show only warnings and errors. With `--json`,
the commands `info`, `validate` and `volume` print their results for a script.

QGIS also has `INPUT` and `OUTPUT`; `METHOD_OPTIONS`, written as `option=value:option=value`; and
`SPOT_HEIGHTS` with `SPOT_HEIGHTS_FIELD`, for a second layer of points. A parameter with a list of
choices takes a name, or its place from 0. `EXTENT` may be in any CRS.
"""
_HEADER = "| Option | Meaning |\n| --- | --- |"


def page() -> str:
    """Return the page, with a table for each set of commands that share some options."""
    takers = defaultdict(list)
    with spelled_by(lambda name, value: f"`{as_flag(name, value)}`"):
        for command, groups in GROUPS.items():
            for option in declared(*groups):
                takers[f"| {_names(option)} | {_meaning(option)} |"].append(command)
    tables = defaultdict(list)
    for row, commands in sorted(takers.items(), key=lambda each: -len(each[1])):
        tables[_title(commands)].append(row)
    parts = ([f"\n## {title}\n", _HEADER, *rows, ""] for title, rows in tables.items())
    return _OPENING + "".join(map("\n".join, parts))


def _title(commands: list[str]) -> str:
    others = [each for each in GROUPS if each not in commands]
    if len(commands) == 1:
        return f"Only `geotri {commands[0]}`"
    if len(others) > 2:
        return _quoted(commands)
    return f"All commands but {_quoted(others)}" if others else "All commands"


def _names(option: Declaration) -> str:
    """Return the flag, and the names in Python and QGIS that do not follow from it."""
    usage = f"{option.flag} {option.metavar}".strip().replace("|", "` or `")
    names = [f"`{usage}`" + "…" * option.repeats + "†" * (not option.in_qgis)]
    plain = option.flag.removeprefix("--").replace("-", "_")
    if option.name != plain:
        names.append(f"Python: `{option.name}`")
    if option.in_qgis and option.parameter != plain.upper():
        names.append(f"QGIS: `{option.parameter}`")
    return "; ".join(names)


def _meaning(option: Declaration) -> str:
    """Which options need or exclude each other is left to the messages that say so."""
    parts = [option.description().removesuffix(f" Default: {option.otherwise}.")]
    if option.choices:
        parts.append(f"One of {_quoted(option.choices)}.")
    if default := option.otherwise or (option.default and f"`{option.default}`"):
        parts.append(f"Default: {default}.")
    return " ".join(parts)


def _quoted(words: Iterable[str]) -> str:
    return ", ".join(f"`{each}`" for each in words)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
