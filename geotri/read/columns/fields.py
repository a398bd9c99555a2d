"""The choice of the columns that hold the values."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from geotri.errors import spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.options.refusals import refuse
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.points.series.dates import is_period
from geotri.read.table import Table

_GEOMETRY_Z = "z"
# Words that only a surveying instrument writes, and those of columns that stand beside any height.
_OF_SURVEYS = re.compile(
    r"\b([ghptv]?dop|[hvd]?rms|(hz?|vt?) ?(sdv|acc|prec)|sats?|satellites?|svs|antenna|geoid\w*"
    r"|undulation|baseline|epochs|chainage|cq|ellips\w*|ortho\w*)\b"
)
_INCIDENTAL = re.compile(
    r"err|error|sd[xyzenu]?|std|stdev|stddev|dev|sigma|\u03c3[xyzenh]?|s[xyz]|acc|accuracy|precision"
    r"|hz|vt|uncertainty|residual|quality|fix|status|solution|flag|code|fcode|desc|description"
    r"|class|classification|type|layer|colou?r|symbol|style|angle|rotation|scale|offset|source"
    r"|handle|tilt"
    r"|seq|order|tessellate|extrude|visibility|intensity|return|red|green|blue|[rgb]|n[xyz]|leng"
)


@dataclass(frozen=True)
class Position:
    """Where positions come from: two columns, a column of WKT, or else the geometry."""

    x: str | None = None
    y: str | None = None
    wkt: str | None = None
    companions: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.x, self.y, self.wkt, *self.companions) if name is not None]


def choose_fields(
    table: Table, options: ReadOptions, position: Position, has_z: bool
) -> dict[str, str | None]:
    """Map each field's name to its column; None stands for the geometry's Z."""
    if not options.field:
        position = _without(table, position, options.not_values)
        has_z = has_z and _GEOMETRY_Z not in map(str.casefold, options.not_values)
        return _default_field(table, position, has_z)
    fields: dict[str, str | None] = {}
    for wanted in options.field:
        if has_z and wanted.casefold() == _GEOMETRY_Z and wanted not in table.profiles:
            fields[_GEOMETRY_Z] = None
        elif re.search(r"[*?[]", wanted) and not _matches(table, wanted):
            fields |= {name: name for name in _pattern_matches(table, wanted, position)}
        else:
            name = find_column(table, wanted, "field")
            fields[name] = name
    return fields


def value_columns(
    table: Table, options: ReadOptions, position: Position, keys: list[str]
) -> dict[str, str | None]:
    """Choose an archive's fields: never the `keys`, and never a height by default.

    In an archive, "elevation" or the geometry's Z is most often that of the station.
    """
    position = _without(table, position, [*keys, *options.not_values])
    candidates = [] if options.field else value_candidates(table, position)
    if len(candidates) > 1:
        raise table.error(
            f"several columns may hold the values. Give {spell('field')} one of: "
            f"{listing(candidates)}."
        )
    chosen = replace(options, field=tuple(candidates)) if candidates else options
    return choose_fields(table, chosen, position, table.has_z)


def _without(table: Table, position: Position, others: Sequence[str]) -> Position:
    """Return the position with further columns that cannot hold the values."""
    found = (name for each in others for name in _matches(table, each))
    return replace(position, companions=(*position.companions, *found))


def find_column(table: Table, wanted: str, option: str) -> str:
    matches = _matches(table, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise table.error(f"{spell(option)} {wanted!r} fits {listing(matches)}. Give one in full.")
    choices = list(table.profiles)
    if table.has_z and option == "field":
        choices.append(_GEOMETRY_Z)
    raise table.error(
        f"there is no column {wanted!r}. Give {spell(option)} one of: {listing(choices)}."
    )


def value_candidates(table: Table, position: Position) -> list[str]:
    """Return the columns that could be values: numbers, but neither coordinates nor ids."""
    spare = [
        name
        for pair in coordinate_pairs(list(table.profiles))
        for name in pair
        if (axis := names.axis_of(name)) and (axis.degrees or not axis.rest)
    ]
    return [
        name
        for name, profile in table.profiles.items()
        if profile.measures
        and name not in (*position.columns, *spare)
        and not names.is_id(name)
        and not (name.startswith("column ") and profile.counts_up)
    ]


def _matches(table: Table, wanted: str) -> list[str]:
    """Find a name as written, else in any case, else without its unit, else as a place."""
    if wanted in table.profiles:
        return [wanted]
    known = list(table.profiles)
    bare = names.folded(wanted)
    for matches in (
        [name for name in known if names.folded(name) == bare],
        [name for name in known if names.without_unit(name) == bare],
        [name for name in known if names.words_of(name) == names.words_of(wanted) != []]
        if not re.search(r"[*?[+-]", wanted)
        else [],
        [name for name in known if name == f"column {wanted}"],
        _by_place(table, wanted),
    ):
        if matches:
            return matches
    return []


def _by_place(table: Table, wanted: str) -> list[str]:
    """Find a column by its number, in a format that lists its columns by number."""
    if not table.numbers_columns:
        return []
    number = wanted.removeprefix("column ")
    return [name for place, name in enumerate(table.profiles, 1) if str(place) == number]


def _pattern_matches(table: Table, pattern: str, position: Position) -> list[str]:
    candidates = dict.fromkeys(value_candidates(table, position))
    fitting = [
        name
        for name in table.profiles
        if name not in position.columns
        and any(
            fnmatch.fnmatchcase(form, names.folded(pattern))
            for form in (names.folded(name), names.without_unit(name))
        )
    ]
    # A column with few numbers or none is still a band: dropping it would shift the others.
    matches = [
        name
        for name in fitting
        if name in candidates or (table.profiles[name].empty and not name.startswith("column "))
    ]
    if not matches:
        raise table.error(
            f"{spell('field', repr(pattern))} fits no column of values. These are: "
            f"{listing(candidates)}."
        )
    if left_out := sorted(set(fitting) - set(matches), key=fitting.index):
        note(
            "left out by pattern",
            f"{spell('field', repr(pattern))} leaves out text, ids and coordinates: "
            f"{listing(left_out)}.",
        )
    return matches


def _default_field(table: Table, position: Position, has_z: bool) -> dict[str, str | None]:
    if has_z:  # a TIN from LandXML keeps its unit in the name of a column, such as "z (ft)"
        if not any(map(names.is_z, table.profiles)):
            _refuse_measurements(table, position, _GEOMETRY_Z)
        labels = (name for name in table.profiles if names.is_z(name) and names.unit_of(name))
        return {next(labels, _GEOMETRY_Z) if table.holds_faces else _GEOMETRY_Z: None}
    leading = position.columns == ["column 1", "column 2"] and not table.has_header
    if leading and "column 3" in table.profiles and is_xyz(table):
        return {_GEOMETRY_Z: "column 3"}
    others = [name for name in table.profiles if name not in position.columns]
    if candidates := value_candidates(table, position):
        others = [name for name in others if not table.profiles[name].empty]
    usable = [n for n in others if table.profiles[n].values or table.profiles[n].empty]
    choices = (
        [name for name in others if names.is_z(name)]
        or [name for name in usable if names.is_plain_value(name)]
        or candidates
        or [n for n in usable if not names.is_id(n) and not n.startswith("column ")]
    )
    if len(choices) == 1:
        if names.is_height(choices[0]) and not names.is_z(choices[0]):
            _refuse_measurements(table, position, choices[0])
        if not names.is_z(choices[0]) and len(others) > 1:
            note(
                "field chosen",
                f"Took the values from {choices[0]!r}; {spell('field')} chooses another.",
            )
        return {choices[0]: choices[0]}
    if candidates and _by_place(table, "3") == candidates[:1] and is_xyz(table):
        note(
            "field chosen",
            f"Took the values from {candidates[0]!r}; {spell('field')} chooses another.",
        )
        return {candidates[0]: candidates[0]}
    if choices:
        is_dated = sum(map(is_period, choices)) > 1
        raise table.error(
            f"several columns may hold the values. Give {spell('field')} one of: "
            f"{listing(dict.fromkeys(candidates + choices))}."
            + (f" For a series of them all, add {spell('time', 'header')}." if is_dated else "")
        )
    hint = f" Name one with {spell('field')}: {listing(others)}." if others else ""
    raise table.error(f"the points have no Z and no column of values.{hint}")


def coordinate_pairs(columns: list[str]) -> list[tuple[str, str]]:
    """Pair the columns that are named alike for x and y, such as gps_lon and gps_lat."""
    axes = {name: axis for name in columns if (axis := names.axis_of(name))}
    return [
        (x, y)
        for x, a in axes.items()
        for y, b in axes.items()
        if (a.name, b.name) == ("x", "y") and (a.degrees, a.rest) == (b.degrees, b.rest)
    ]


def is_xyz(table: Table) -> bool:
    """Tell whether unnamed columns can only be x, y, z. A leading point number rules that out."""
    first, *rest = profiles = list(table.profiles.values())
    if not rest or not all(profile.numeric for profile in profiles) or first.counts_up:
        return False
    whole = 2 * sum(value.is_integer() for value in first.values) > len(first.values)
    rising = len(first.values) >= 8 and all(a < b for a, b in pairwise(first.values))
    return not whole or (len(profiles) <= 3 and not rising)


def refuse_zero_z(table: Table, position: Position) -> None:
    """Ask for a column of values, where the default Z turned out to be 0 throughout."""
    if others := [n for n in value_candidates(table, position) if names.is_plain_value(n)]:
        raise table.error(f"every Z is 0. Give {spell('field')} one of: {listing([*others, 'z'])}.")


def _is_incidental(name: str) -> bool:
    """Tell whether a column of numbers is no measurement, but an accuracy, a code or the like."""
    if name.startswith("column ") or names.is_height(name) or names.is_date(name):
        return True
    words = names.words_of(name)
    return bool(names.axis_of(name)) or words == ["m"] or any(map(_INCIDENTAL.fullmatch, words))


def _refuse_measurements(table: Table, position: Position, height: str) -> None:
    """Refuse to take a height unasked, if it may be only that of a station which measures."""
    is_survey = table.holds_returns or table.holds_contours or table.holds_faces
    if is_survey or any(_OF_SURVEYS.search(" ".join(names.words_of(n))) for n in table.profiles):
        return
    others = [
        name
        for name in value_candidates(table, position)
        if name != height and not _is_incidental(name)
    ]
    if others:
        # It can be accepted, because a list of fields in QGIS cannot offer the geometry's Z.
        cause = table.error("the values may be heights, or what was measured there.")
        remedy = f"Give {spell('field')} one of: {listing([*others, height])}."
        refuse("heights", str(cause), remedy, unless="the heights are wanted")
