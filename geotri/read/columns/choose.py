"""The choice of the columns that hold the position, and of the CRS that applies."""

from dataclasses import replace

from geotri.errors import OptionError, spell
from geotri.log import note
from geotri.options.reading import ReadOptions
from geotri.options.series import StationOptions
from geotri.points import column_names as names
from geotri.points.column_names import listing
from geotri.read.columns.coordinates import companions_of
from geotri.read.columns.fields import Position, coordinate_pairs, find_column, is_xyz
from geotri.read.crs import WGS84, crs_name, crs_text, is_geographic, odd_angular_unit, same_crs
from geotri.read.table import Table


def choose_position(table: Table, options: ReadOptions) -> Position:
    position = _main_columns(table, options)
    if position.x is None or position.y is None:
        return position
    found = companions_of(table, position.x, "x"), companions_of(table, position.y, "y")
    return replace(position, companions=tuple(name for each in found for name in each.columns))


def _main_columns(table: Table, options: ReadOptions) -> Position:
    x = None if options.x is None else find_column(table, options.x, "x")
    y = None if options.y is None else find_column(table, options.y, "y")
    if x is None and y is None and table.has_geometry:
        return Position()
    if x is not None and y is not None:
        if x == y:
            raise table.error(f"{spell('x')} and {spell('y')} both name {x!r}.")
        return Position(x, y)
    if not table.has_header:
        return _unnamed_position(table, x or y)
    pairs = _named_pairs(table, options, x, y)
    if len(pairs) == 1:
        x, y = pairs[0]
        named = [axis for name in (x, y) if (axis := names.axis_of(name))]
        if len(coordinate_pairs(list(table.profiles))) > 1 or any(axis.rest for axis in named):
            note("coordinates", f"Took {x!r} as x and {y!r} as y.")
        return Position(x, y)
    shapes = [name for name, profile in table.profiles.items() if profile.wkt]
    if not pairs and len(shapes) == 1 and x is None and y is None:
        return Position(wkt=shapes[0])
    if pairs:
        choices = listing(dict.fromkeys(name for pair in pairs for name in pair))
        raise table.error(
            f"several columns may be the coordinates: {choices}. Choose with {spell('x')} and "
            f"{spell('y')}."
        )
    raise table.error(
        f"no two columns are named as coordinates. {_way_to_positions(table, options)} "
        f"The columns are: {listing(table.profiles)}."
    )


def _way_to_positions(table: Table, options: ReadOptions) -> str:
    """Advise the likelier first: a table with dates and no coordinates is a series."""
    axes = f"{spell('x')} and {spell('y')}"
    if isinstance(options, StationOptions) or options.x or options.y:
        return f"Name them with {axes}."
    stations = f"positions in another file, give {spell('stations')} and {spell('id')}"
    if not (dates := list(filter(names.is_date, table.profiles))):
        return f"Name them with {axes}. For {stations}."
    time = spell("time", dates[0] if len(dates) == 1 else None)
    return f"For {stations}, with {time}. Otherwise name them with {axes}."


def choose_crs(table: Table, options: ReadOptions, position: Position) -> str | None:
    axes = [names.axis_of(name) for name in (position.x, position.y) if name]
    degrees = bool(axes) and all(axis and axis.degrees for axis in axes)
    own = _own_crs(table, options)
    if options.src_crs is not None:
        if degrees and not _is_angular(options.src_crs) and _within_degrees(table, position):
            raise table.error(
                f"{position.x!r} and {position.y!r} hold degrees, but "
                f"{spell('src_crs', crs_name(options.src_crs))} is projected. For a raster in that "
                f"CRS, use {spell('dst_crs')}."
            )
        if own is not None and not same_crs(own, options.src_crs):
            note("CRS overridden", f"{spell('src_crs')} overrides the file's CRS, {crs_name(own)}.")
        return options.src_crs
    if degrees and not (own and (_is_angular(own) or not _within_degrees(table, position))):
        note("CRS assumed", f"Took {position.x!r} and {position.y!r} as WGS 84 ({WGS84}).")
        return WGS84
    if own is not None and axes and table.has_geometry and not degrees:
        note("CRS assumed", f"Took {position.x!r} and {position.y!r} to be in the layer's CRS.")
    return own


def _named_pairs(
    table: Table, options: ReadOptions, x: str | None, y: str | None
) -> list[tuple[str, str]]:
    usable = [name for name, profile in table.profiles.items() if profile.values]
    pairs = coordinate_pairs(usable) or coordinate_pairs(list(table.profiles))
    pairs = [pair for pair in pairs if x in (None, pair[0]) and y in (None, pair[1])]
    axes = {name: axis for name in table.profiles if (axis := names.axis_of(name))}
    if not pairs:
        xs = [x] if x else [n for n in usable if n in axes and axes[n].name == "x" and n != y]
        ys = [y] if y else [n for n in usable if n in axes and axes[n].name == "y" and n != x]
        return [(a, b) for a in xs for b in ys if x or y or axes[a].degrees == axes[b].degrees]
    # A file with both kinds gives the one that fits its CRS. Degrees bring a CRS of their own.
    crs = options.src_crs or _own_crs(table, options)
    degrees = crs is None or _is_angular(crs)
    pairs = [pair for pair in pairs if axes[pair[0]].degrees == degrees] or pairs
    return [pair for pair in pairs if not axes[pair[0]].rest] or pairs


def _unnamed_position(table: Table, given: str | None) -> Position:
    if given is None and is_xyz(table):
        note(
            "no header",
            f"There is no header: took the columns as x, y, z (see {spell('columns')}).",
        )
        return Position("column 1", "column 2")
    raise table.error(
        f"there is no header, and the {len(table.profiles)} columns may be in any order. Give it "
        f"with {spell('columns')}, such as PNEZD (point, northing, easting, height, description), "
        "PENZD, XYZ or id,lat,lon,rain."
    )


def _own_crs(table: Table, options: ReadOptions) -> str | None:
    try:
        return None if table.crs is None else crs_text(table.crs)
    except OptionError as error:
        if options.src_crs is not None:
            return None
        raise table.error(f"its CRS is unusable, so give {spell('src_crs')}. {error}") from None


def _is_angular(crs: str) -> bool:
    return odd_angular_unit(crs) is not None or is_geographic(crs)


def _within_degrees(table: Table, position: Position) -> bool:
    values = (value for name in position.columns for value in table.profiles[name].values)
    sizes = sorted(map(abs, values))
    return not sizes or sizes[len(sizes) * 3 // 4] <= 360
