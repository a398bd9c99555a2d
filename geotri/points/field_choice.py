"""The choice of the columns that hold the values, for files and for the layers of QGIS."""

import fnmatch
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

from geotri.errors import InputError, spell, warn
from geotri.options.reading import ReadOptions
from geotri.points import column_names as names
from geotri.points.column_names import listing

_GEOMETRY_Z = "z"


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


class Table(Protocol):
    """An input whose columns are to be chosen from. What is assumed is added to `notes`."""

    name: str
    has_z: bool
    has_header: bool
    notes: list[str]

    @property
    def profiles(self) -> Mapping[str, Any]:
        """Each column's name, and the `Profile` of its first cells."""

    def error(self, problem: str) -> InputError:
        """Return an error that names the input."""


def choose_fields(
    source: Table, options: ReadOptions, position: Position, has_z: bool
) -> dict[str, str | None]:
    """Map each field's name to its column; None stands for the geometry's Z."""
    if not options.field:
        return _default_field(source, position, has_z)
    fields: dict[str, str | None] = {}
    for wanted in options.field:
        if has_z and wanted.casefold() == _GEOMETRY_Z and wanted not in source.profiles:
            fields[_GEOMETRY_Z] = None
        elif re.search(r"[*?[]", wanted) and not _matches(source, wanted):
            fields |= {name: name for name in _pattern_matches(source, wanted, position)}
        else:
            name = find_column(source, wanted, "field")
            fields[name] = name
    return fields


def find_column(source: Table, wanted: str, option: str) -> str:
    matches = _matches(source, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise source.error(f"{spell(option)} {wanted!r} fits {listing(matches)}. Give one in full.")
    choices = list(source.profiles)
    if source.has_z and option == "field":
        choices.append(_GEOMETRY_Z)
    raise source.error(
        f"there is no column {wanted!r}. Give {spell(option)} one of: {listing(choices)}."
    )


def value_candidates(source: Table, position: Position) -> list[str]:
    """Return the columns that could be values: numbers, but neither coordinates nor ids."""
    spare = [
        name
        for pair in coordinate_pairs(list(source.profiles))
        for name in pair
        if (axis := names.axis_of(name)) and (axis.degrees or not axis.rest)
    ]
    return [
        name
        for name, profile in source.profiles.items()
        if profile.measures
        and name not in (*position.columns, *spare)
        and not names.is_id(name)
        and not (name.startswith("column ") and profile.counts_up)
    ]


def _matches(source: Table, wanted: str) -> list[str]:
    """Find a name as written, else in any case, else without its unit, else as a place."""
    if wanted in source.profiles:
        return [wanted]
    known = list(source.profiles)
    bare = names.folded(wanted)
    for matches in (
        [name for name in known if names.folded(name) == bare],
        [name for name in known if names.without_unit(name) == bare],
        [name for name in known if names.words_of(name) == names.words_of(wanted) != []]
        if not re.search(r"[*?[+-]", wanted)
        else [],
        [name for name in known if name == f"column {wanted}"],
        _by_place(source, wanted),
    ):
        if matches:
            return matches
    return []


def _by_place(source: Table, wanted: str) -> list[str]:
    """Find a column by its number, in a format that lists its columns by number."""
    if not getattr(source, "numbers_columns", False):
        return []
    number = wanted.removeprefix("column ")
    return [name for place, name in enumerate(source.profiles, 1) if str(place) == number]


def _pattern_matches(source: Table, pattern: str, position: Position) -> list[str]:
    candidates = dict.fromkeys(value_candidates(source, position))
    fitting = [
        name
        for name in source.profiles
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
        if name in candidates or (source.profiles[name].empty and not name.startswith("column "))
    ]
    if not matches:
        raise source.error(
            f"{spell('field', repr(pattern))} fits no column of values. These are: "
            f"{listing(candidates)}."
        )
    if left_out := sorted(set(fitting) - set(matches), key=fitting.index):
        source.notes.append(
            f"{spell('field', repr(pattern))} leaves out text, ids and coordinates: "
            f"{listing(left_out)}."
        )
    return matches


def _default_field(source: Table, position: Position, has_z: bool) -> dict[str, str | None]:
    if has_z:
        return {_GEOMETRY_Z: None}
    leading = position.columns == ["column 1", "column 2"] and not source.has_header
    if leading and "column 3" in source.profiles and is_xyz(source):
        return {_GEOMETRY_Z: "column 3"}
    others = [name for name in source.profiles if name not in position.columns]
    if candidates := value_candidates(source, position):
        others = [name for name in others if not source.profiles[name].empty]
    usable = [n for n in others if source.profiles[n].values or source.profiles[n].empty]
    choices = (
        [name for name in others if names.is_z(name)]
        or [name for name in usable if names.is_plain_value(name)]
        or candidates
        or [n for n in usable if not names.is_id(n) and not n.startswith("column ")]
    )
    if len(choices) == 1:
        if not names.is_z(choices[0]) and len(others) > 1:
            source.notes.append(
                f"Took the values from {choices[0]!r}; {spell('field')} chooses another."
            )
        return {choices[0]: choices[0]}
    if candidates and _by_place(source, "3") == candidates[:1] and is_xyz(source):
        source.notes.append(
            f"Took the values from {candidates[0]!r}; {spell('field')} chooses another."
        )
        return {candidates[0]: candidates[0]}
    if choices:
        raise source.error(
            f"several columns may hold the values. Give {spell('field')} one of: "
            f"{listing(dict.fromkeys(candidates + choices))}."
        )
    hint = f" Name one with {spell('field')}: {listing(others)}." if others else ""
    raise source.error(f"the points have no Z and no column of values.{hint}")


def coordinate_pairs(columns: list[str]) -> list[tuple[str, str]]:
    """Pair the columns that are named alike for x and y, such as gps_lon and gps_lat."""
    axes = {name: axis for name in columns if (axis := names.axis_of(name))}
    return [
        (x, y)
        for x, a in axes.items()
        for y, b in axes.items()
        if (a.name, b.name) == ("x", "y") and (a.degrees, a.rest) == (b.degrees, b.rest)
    ]


def is_xyz(source: Table) -> bool:
    """Tell whether unnamed columns can only be x, y, z. A leading point number rules that out."""
    first, *rest = profiles = list(source.profiles.values())
    if not rest or not all(profile.numeric for profile in profiles) or first.counts_up:
        return False
    whole = 2 * sum(value.is_integer() for value in first.values) > len(first.values)
    rising = len(first.values) >= 8 and all(a < b for a, b in pairwise(first.values))
    return not whole or (len(profiles) <= 3 and not rising)


def warn_of_zero_z(source: Table, position: Position) -> None:
    """Point to the columns of values, where the default Z turned out to be 0 throughout."""
    if others := value_candidates(source, position):
        warn(
            f"{source.name}: every Z is 0. For other values, give {spell('field')}: "
            f"{listing(others)}."
        )
