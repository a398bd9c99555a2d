"""The choice of an archive's columns of dates and of values, for files and for QGIS's layers."""

from dataclasses import replace

from geotri.errors import InputError, spell
from geotri.options.reading import ReadOptions
from geotri.points.column_names import listing
from geotri.read.columns.fields import Position, Table, choose_fields, find_column, value_candidates


def time_columns(table: Table, time: str | None) -> list[str]:
    """Return the column of dates, or the several that a name such as year,month,day lists."""
    if time is None:
        return []
    try:
        return [find_column(table, time, "time")]
    except InputError:
        if "," not in time:
            raise
    return [find_column(table, each.strip(), "time") for each in time.split(",")]


def value_columns(
    table: Table, options: ReadOptions, position: Position, keys: list[str]
) -> dict[str, str | None]:
    """Choose as `choose_fields` does, but never the `keys`, and never a height by default.

    In an archive, "elevation" or the geometry's Z is most often that of the station.
    """
    position = replace(position, companions=(*position.companions, *keys))
    candidates = [] if options.field else value_candidates(table, position)
    if len(candidates) > 1:
        raise table.error(
            f"several columns may hold the values. Give {spell('field')} one of: "
            f"{listing(candidates)}."
        )
    chosen = replace(options, field=tuple(candidates)) if candidates else options
    return choose_fields(table, chosen, position, table.has_z)
