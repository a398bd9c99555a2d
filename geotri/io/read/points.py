"""Points from files, folders and data frames."""

from collections.abc import Iterable, Sequence
from typing import Any

from geotri.data.cleaning import Missing, NoPoints
from geotri.data.points import Points
from geotri.io.read.combine import Harmoniser, join_inputs
from geotri.io.read.inputs import Input
from geotri.io.read.options import Names, ReadOptions
from geotri.io.write.atomic import StrPath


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
    inputs = Input.plan(path, options)
    if len(inputs) == 1:
        return inputs[0].read()
    harmoniser = Harmoniser(options)
    parts, empty = [], []
    for each in inputs:
        try:
            parts.append(harmoniser.conform(each.read()))
        except NoPoints as error:
            empty.append(str(error))
    if not parts:
        raise NoPoints(f"None of the {len(inputs)} inputs gives points. {empty[0]}")
    return join_inputs(parts, empty)
