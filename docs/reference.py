"""Write reference.md from the declarations of the options: python docs/reference.py"""

from collections import defaultdict
from pathlib import Path

from geotri.errors import spelled_by
from geotri.options.commands import GROUPS, SECTIONS, as_flag, section_of
from geotri.options.declaration import Declaration, declared

PAGE = Path(__file__).with_name("reference.md")
_OPENING = """# Options

<!-- Written by reference.py from geotri/options/. Edit those, not this page. -->

Every option, as it is named on the [command line](command-line.md), in [Python](python.md) and in
scripts for [QGIS](qgis.md). Where the QGIS column is empty, the plugin has no such parameter: the
layer's own settings, such as its filter and its CRS, do most of those jobs. The options of each
method are in [Methods](methods.md).

The command line also has `--help`, and `--quiet` to show only warnings and errors. With `--json`,
the commands `info`, `validate` and `volume` print their results for a script.

QGIS also has `INPUT` and `OUTPUT`; `METHOD_OPTIONS`, written as `option=value:option=value`; and
`SPOT_HEIGHTS` with `SPOT_HEIGHTS_FIELD`, for a second layer of points. A parameter with a list of
choices takes a name, or its place from 0. `EXTENT` may be in any CRS.
"""
_HEADER = "| Option | Python | QGIS | Commands | Meaning | Default |\n" + "| --- " * 6 + "|"


def page() -> str:
    """Return the page, with one row for an option that several commands share."""
    takers = defaultdict(list)
    with spelled_by(lambda name, value: f"`{as_flag(name, value)}`"):
        for command, groups in GROUPS.items():
            for option in declared(*groups):
                takers[option.name, _names(option), _meaning(option)].append(command)
    sections = {title: [] for title in SECTIONS}
    for (name, names, meaning), commands in takers.items():
        is_own = len(commands) == 1 and commands != ["grid"]
        title = f"Only `geotri {commands[0]}`" if is_own else section_of(commands[0], name)
        sections.setdefault(title, []).append(f"| {names} | {_listed(commands)} | {meaning} |")
    tables = ([f"\n## {title}\n", _HEADER, *rows, ""] for title, rows in sections.items() if rows)
    return _OPENING + "".join(map("\n".join, tables))


def _listed(commands: list[str]) -> str:
    others = [each for each in GROUPS if each not in commands]
    if len(others) > 2:
        return ", ".join(commands)
    return f"all but {', '.join(others)}" if others else "all"


def _names(option: Declaration) -> str:
    usage = f"{option.flag} {option.metavar}".strip().replace("|", "` or `")
    return f"`{usage}` | `{option.name}` | {f'`{option.parameter}`' if option.in_qgis else ''}"


def _meaning(option: Declaration) -> str:
    parts = [option.description().removesuffix(f" Default: {option.otherwise}.")]
    if option.choices:
        parts.append(f"One of {', '.join(f'`{each}`' for each in option.choices)}.")
    if option.repeats:
        parts.append("May be repeated.")
    if option.needs:
        parts.append(f"Needs {' or '.join(map(_flag, option.needs))}.")
    if option.excludes:
        parts.append(f"Not with {', '.join(map(_flag, option.excludes))}.")
    default = option.otherwise or (f"`{option.default}`" if option.default else "")
    return f"{' '.join(parts)} | {default}"


def _flag(name: str) -> str:
    return f"`{as_flag(name, None)}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
