"""Which columns hold the position and the values, and which CRS applies."""

import fnmatch
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from geotri.data import column_names as names
from geotri.errors import OptionError, spell
from geotri.io.crs import WGS84, crs_name, crs_text, is_geographic, odd_angular_unit, same_crs
from geotri.io.read.columns.coordinates import companions_of
from geotri.io.read.source import Source, listing
from geotri.options.reading import ReadOptions

GEOMETRY_Z = "z"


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


def choose_position(source: Source, options: ReadOptions) -> Position:
    position = _main_columns(source, options)
    if position.x is None or position.y is None:
        return position
    found = companions_of(source, position.x, "x"), companions_of(source, position.y, "y")
    return replace(position, companions=tuple(name for each in found for name in each.columns))


def _main_columns(source: Source, options: ReadOptions) -> Position:
    x = None if options.x is None else find_column(source, options.x, "x")
    y = None if options.y is None else find_column(source, options.y, "y")
    if x is None and y is None and source.has_geometry:
        return Position()
    if x is not None and y is not None:
        if x == y:
            raise source.error(f"{spell('x')} and {spell('y')} both name {x!r}.")
        return Position(x, y)
    if not source.has_header:
        return _unnamed_position(source, x or y)
    pairs = _named_pairs(source, options, x, y)
    if len(pairs) == 1:
        x, y = pairs[0]
        named = [axis for name in (x, y) if (axis := names.axis_of(name))]
        if len(_pairs(list(source.profiles))) > 1 or any(axis.rest for axis in named):
            source.notes.append(f"Took {x!r} as x and {y!r} as y.")
        return Position(x, y)
    shapes = [name for name, profile in source.profiles.items() if profile.wkt]
    if not pairs and len(shapes) == 1 and x is None and y is None:
        return Position(wkt=shapes[0])
    if pairs:
        choices = listing(dict.fromkeys(name for pair in pairs for name in pair))
        raise source.error(
            f"several columns may be the coordinates: {choices}. Choose with {spell('x')} and "
            f"{spell('y')}."
        )
    raise source.error(
        f"no two columns are named as coordinates. Name them with {spell('x')} and {spell('y')}. "
        f"The columns are: {listing(source.profiles)}."
    )


def choose_fields(
    source: Source, options: ReadOptions, position: Position, has_z: bool
) -> dict[str, str | None]:
    """Map each field's name to its column; None stands for the geometry's Z."""
    if not options.field:
        return _default_field(source, position, has_z)
    fields: dict[str, str | None] = {}
    for wanted in options.field:
        if has_z and wanted.casefold() == GEOMETRY_Z and wanted not in source.profiles:
            fields[GEOMETRY_Z] = None
        elif re.search(r"[*?[]", wanted) and not _matches(source, wanted):
            fields |= {name: name for name in _pattern_matches(source, wanted, position)}
        else:
            name = find_column(source, wanted, "field")
            fields[name] = name
    return fields


def choose_crs(source: Source, options: ReadOptions, position: Position) -> str | None:
    axes = [names.axis_of(name) for name in (position.x, position.y) if name]
    degrees = bool(axes) and all(axis and axis.degrees for axis in axes)
    own = _own_crs(source, options)
    if options.src_crs is not None:
        if degrees and not _is_angular(options.src_crs) and _within_degrees(source, position):
            raise source.error(
                f"{position.x!r} and {position.y!r} hold degrees, but "
                f"{spell('src_crs', crs_name(options.src_crs))} is projected. For a raster in that "
                f"CRS, use {spell('dst_crs')}."
            )
        if own is not None and not same_crs(own, options.src_crs):
            source.notes.append(f"{spell('src_crs')} overrides the file's CRS, {crs_name(own)}.")
        return options.src_crs
    if degrees and not (own and (_is_angular(own) or not _within_degrees(source, position))):
        source.notes.append(f"Took {position.x!r} and {position.y!r} as WGS 84 ({WGS84}).")
        return WGS84
    if own is not None and axes and source.has_geometry and not degrees:
        source.notes.append(f"Took {position.x!r} and {position.y!r} to be in the layer's CRS.")
    return own


def find_column(source: Source, wanted: str, option: str) -> str:
    matches = _matches(source, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise source.error(f"{spell(option)} {wanted!r} fits {listing(matches)}. Give one in full.")
    choices = list(source.profiles) + [GEOMETRY_Z] * (source.has_z and option == "field")
    raise source.error(
        f"there is no column {wanted!r}. Give {spell(option)} one of: {listing(choices)}."
    )


def value_candidates(source: Source, position: Position) -> list[str]:
    """The columns that could be values: numbers, but neither coordinates nor ids."""
    spare = [
        name
        for pair in _pairs(list(source.profiles))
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


def _matches(source: Source, wanted: str) -> list[str]:
    """Find a name as written, else in any case, else without its unit, else as a place."""
    known = list(source.profiles)
    bare = names.folded(wanted)
    for matches in (
        [name for name in known if name == wanted],
        [name for name in known if names.folded(name) == bare],
        [name for name in known if names.without_unit(name) == bare],
        [name for name in known if names.words_of(name) == names.words_of(wanted) != []]
        if not re.search(r"[*?[+-]", wanted)
        else [],
        [name for name in known if name == f"column {wanted}"],
    ):
        if matches:
            return matches
    return []


def _pattern_matches(source: Source, pattern: str, position: Position) -> list[str]:
    candidates = value_candidates(source, position)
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
    if left_out := [name for name in fitting if name not in matches]:
        source.notes.append(
            f"{spell('field', repr(pattern))} leaves out text, ids and coordinates: "
            f"{listing(left_out)}."
        )
    return matches


def _default_field(source: Source, position: Position, has_z: bool) -> dict[str, str | None]:
    if has_z:
        return {GEOMETRY_Z: None}
    leading = position.columns == ["column 1", "column 2"] and not source.has_header
    if leading and "column 3" in source.profiles and _is_xyz(source):
        return {GEOMETRY_Z: "column 3"}
    others = [name for name in source.profiles if name not in position.columns]
    candidates = value_candidates(source, position)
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
    if choices:
        raise source.error(
            f"several columns may hold the values. Give {spell('field')} one of: "
            f"{listing(dict.fromkeys(candidates + choices))}."
        )
    hint = f" Name one with {spell('field')}: {listing(others)}." if others else ""
    raise source.error(f"the points have no Z and no column of values.{hint}")


def _pairs(columns: list[str]) -> list[tuple[str, str]]:
    """Pair the columns that are named alike for x and y, such as gps_lon and gps_lat."""
    axes = {name: axis for name in columns if (axis := names.axis_of(name))}
    return [
        (x, y)
        for x, a in axes.items()
        for y, b in axes.items()
        if (a.name, b.name) == ("x", "y") and (a.degrees, a.rest) == (b.degrees, b.rest)
    ]


def _named_pairs(
    source: Source, options: ReadOptions, x: str | None, y: str | None
) -> list[tuple[str, str]]:
    usable = [name for name, profile in source.profiles.items() if profile.values]
    pairs = _pairs(usable) or _pairs(list(source.profiles))
    pairs = [pair for pair in pairs if x in (None, pair[0]) and y in (None, pair[1])]
    axes = {name: axis for name in source.profiles if (axis := names.axis_of(name))}
    if not pairs:
        xs = [x] if x else [n for n in usable if n in axes and axes[n].name == "x" and n != y]
        ys = [y] if y else [n for n in usable if n in axes and axes[n].name == "y" and n != x]
        return [(a, b) for a in xs for b in ys if x or y or axes[a].degrees == axes[b].degrees]
    # A file with both kinds gives the one that fits its CRS. Degrees bring a CRS of their own.
    crs = options.src_crs or _own_crs(source, options)
    degrees = crs is None or _is_angular(crs)
    pairs = [pair for pair in pairs if axes[pair[0]].degrees == degrees] or pairs
    return [pair for pair in pairs if not axes[pair[0]].rest] or pairs


def _unnamed_position(source: Source, given: str | None) -> Position:
    if given is None and _is_xyz(source):
        source.notes.append(
            f"There is no header: took the columns as x, y, z (see {spell('columns')})."
        )
        return Position("column 1", "column 2")
    raise source.error(
        f"there is no header, and the {len(source.profiles)} columns may be in any order. Give it "
        f"with {spell('columns')}, such as PNEZD (point, northing, easting, height, description), "
        "PENZD, XYZ or id,lat,lon,rain."
    )


def _is_xyz(source: Source) -> bool:
    """Whether unnamed columns can only be x, y, z. A leading point number rules that out."""
    first, *rest = profiles = list(source.profiles.values())
    if not rest or not all(profile.numeric for profile in profiles) or first.counts_up:
        return False
    whole = 2 * sum(value.is_integer() for value in first.values) > len(first.values)
    rising = len(first.values) >= 8 and all(a < b for a, b in pairwise(first.values))
    return not whole or (len(profiles) <= 3 and not rising)


def _own_crs(source: Source, options: ReadOptions) -> str | None:
    try:
        return None if source.crs is None else crs_text(source.crs)
    except OptionError as error:
        if options.src_crs is not None:
            return None
        raise source.error(f"its CRS is unusable, so give {spell('src_crs')}. {error}") from None


def _is_angular(crs: str) -> bool:
    return odd_angular_unit(crs) is not None or is_geographic(crs)


def _within_degrees(source: Source, position: Position) -> bool:
    values = (value for name in position.columns for value in source.profiles[name].values)
    sizes = sorted(map(abs, values))
    return not sizes or sizes[len(sizes) * 3 // 4] <= 360
