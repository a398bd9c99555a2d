"""Points from files, folders and data frames."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from geotri.errors import OptionError
from geotri.io.combine import Harmoniser, join_chunks, join_inputs
from geotri.io.extract import point_chunks
from geotri.io.formats import (
    Kind,
    StrPath,
    input_files,
    is_frame,
    kind_of,
    open_source,
    options_for,
    refuse_unused_options,
)
from geotri.io.positions import Positions, positions_of
from geotri.io.read_options import Classes, Names, ReadOptions
from geotri.points import Missing, NoPoints, Points

__all__ = [
    "NoPoints",
    "Positions",
    "input_files",
    "read_chunks",
    "read_points",
    "read_positions",
    "shared_classes",
]

CHUNK_POINTS = 1_000_000


def read_points(
    path: StrPath | Iterable[StrPath] | Any,
    *,
    field: Names = None,
    x: str | None = None,
    y: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    layer: str | int | None = None,
    where: str | None = None,
    crs: Any = None,
    missing: Missing = None,
    classes: Names = None,
) -> Points:
    """Read points from text, a workbook, a vector file, Parquet, lidar or a data frame.

    Args:
        path: A file, a folder of files, a list of these, or a DataFrame or GeoDataFrame.
            Several inputs are combined in the CRS of the first.
        field: The column of values: a name, a pattern such as "rain_*", or a list of them.
            By default the geometry's Z, a column named z, elev or value, or the only candidate.
        x, y: The columns of the coordinates, where their names do not tell.
        columns: The columns of a table with no header: "PNEZD", or a list of names.
        decimal: "point" or "comma", for numbers such as 1,234 that could be read either way.
        layer: The layer of a vector file, or the sheet of a workbook.
        where: An SQL condition that rows must meet.
        crs: The CRS of the coordinates. It overrides the file's own.
        missing: One or more numbers or words that mean no data.
        classes: The lidar classes to use, or "all". By default ground, where it is classified.

    Raises:
        InputError: The input is unreadable, ambiguous or without usable points.
    """
    options = ReadOptions.checked(
        field=field,
        x=x,
        y=y,
        columns=columns,
        decimal=decimal,
        layer=layer,
        where=where,
        crs=crs,
        missing=missing,
        classes=classes,
    )
    inputs = plan_inputs(path, options)
    if len(inputs) == 1:
        return join_chunks(list(_chunks(*inputs[0])))
    harmoniser = Harmoniser(options)
    parts, empty = [], []
    for item in inputs:
        try:
            parts.append(harmoniser.conform(join_chunks(list(_chunks(*item)))))
        except NoPoints as error:
            empty.append(str(error))
    if not parts:
        raise NoPoints(f"None of the {len(inputs)} inputs gives points. {empty[0]}")
    return join_inputs(parts, empty)


def read_chunks(path: StrPath | Any, **options: Any) -> Iterator[Points]:
    """Yield the points of one file in bounded memory, about a million at a time.

    Takes the options of `read_points`. No chunk is empty, and the last carries the notes of the
    whole file. For one lidar tile among several, pass `classes=shared_classes(files, classes)`.
    """
    (item,) = plan_inputs(path, ReadOptions.checked(**options), single=True)
    held: list[Points] = []
    size = 0
    for chunk in _chunks(*item):
        if held and size + len(chunk) > 1.05 * CHUNK_POINTS:
            yield join_chunks(held)
            held, size = [], 0
        held.append(chunk)
        size += len(chunk)
    yield join_chunks(held)


def read_positions(path: StrPath | Any, **options: Any) -> Positions:
    """Read every row of one file with its position and columns. No values are needed."""
    ((item, kind, checked),) = plan_inputs(path, ReadOptions.checked(**options), single=True)
    if kind == "lidar" and checked.classes is None:
        checked = replace(checked, classes="all")
    return positions_of(open_source(item, kind, checked), checked)


def shared_classes(path: StrPath | Iterable[StrPath], classes: Names = None) -> Classes:
    """Settle the lidar classes for all the files of a job.

    If any file has ground, all use only ground: a tile without it must not give its trees.
    Returns None where each file may decide for itself.
    """
    if classes is not None:
        return ReadOptions.checked(classes=classes).classes
    tiles = [file for file in input_files(path) if kind_of(file) == "lidar"]
    if len(tiles) < 2:
        return None
    from geotri.io.lidar import GROUND, has_ground

    return (GROUND,) if any(map(has_ground, tiles)) else None


def plan_inputs(
    path: Any, options: ReadOptions, *, single: bool = False
) -> list[tuple[Any, Kind, ReadOptions]]:
    """Pair each input with its kind and the options that apply to it."""
    items = [path] if is_frame(path) else input_files(path)
    if single and len(items) > 1:
        raise OptionError(f"One file is needed here, but {len(items)} were given.")
    kinds = [kind_of(item) for item in items]
    name = "a data frame" if is_frame(path) else items[0] if len(items) == 1 else "these inputs"
    refuse_unused_options(kinds, str(name), options)
    if kinds.count("lidar") > 1 and options.classes is None:
        options = replace(options, classes=shared_classes(items))
    return [(i, kind, options_for(kind, options)) for i, kind in zip(items, kinds, strict=True)]


def _chunks(item: Any, kind: Kind, options: ReadOptions) -> Iterator[Points]:
    return point_chunks(open_source(item, kind, options), options)
